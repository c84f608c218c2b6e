// Any text survives being written, rebased, cherry-picked and read. The cases are seeded, and git takes them in one run.
import fc from 'fast-check';
import t from 'tap';
import { commentPayload } from '#dist/lib/client/sign/payloads.js';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { readPayload } from '#dist/lib/core/formats/payload/read.js';
import { signedText } from '#dist/lib/core/formats/payload/types.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { git, must, scratch } from '#support/run.js';

const SEED = 20200214;
const AWKWARD = [
  ...'\n\n\n\r\t  #;:-|>\'"\\%@`!&*?,[]{}~\0\x1b\x7f\x85\xa0\u2028\ufeff\uffff\ufdd0\u{1fffe}\u{10ffff}\v\fé😀',
  ...[
    '\r\n',
    '\n\n',
    '\n#',
    '\n ',
    ' \n',
    '\n\t',
    '---',
    '\n---\n',
    '\n...\n',
    ': ',
    ' #',
    'null',
    'no',
    '1.0',
    '0x1F',
    '1e3',
  ],
  ...[
    'word',
    'Two words',
    'type: comment',
    'fingerprint: x',
    '\n\nSigned-off-by: A <a@example.org>',
    'fixup! ',
    '!!binary ',
  ],
  '\n# ------------------------ >8 ------------------------\n',
];
const pieces = (from) => fc.array(fc.constantFrom(...from), { maxLength: 12 }).map((parts) => parts.join(''));
const anyText = fc
  .oneof(
    pieces(AWKWARD),
    // Mostly text that may be written as a block, which is what git's clean-up can harm.
    pieces(['a', 'b c', '\n', '\nd', '\n\ne', '\n# f', '\n  g', '\n\th', '\n---', '\xa0', '\u3000', ' ']).map(
      (rest) => `x${rest}`,
    ),
    fc.string({ unit: 'binary' }),
    fc.uint8Array(),
  )
  .map((text) => Buffer.from(text));

const credentials = [{ type: 'ssh_signature', pubKeyId: 'SHA256:abc', body: 'AAAA', account: '007' }];
const anyPayload = fc.tuple(fc.constantFrom('change', 'comment', 'credential'), anyText).map(([type, text]) => {
  const { fingerprint } = commentPayload(text);
  const field = { change: 'description', comment: 'comment', credential: 'changeDescription' }[type];
  return { type, [field]: text, fingerprint, credentials };
});
const hexOf = (payload) => (signedText(payload) ?? payload.changeDescription).toString('hex');
const essence = (payload) => [payload.type, hexOf(payload), payload.fingerprint.toString('hex'), payload.credentials];

t.test('any payload is read as it was written', async (t) => {
  const property = fc.property(anyPayload, (payload) => {
    return (
      JSON.stringify(essence(readPayload(Buffer.from(writeMessage(payload))))) === JSON.stringify(essence(payload))
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 5000 }));
});

/** A branch `line` with a commit for each payload, and a branch `other` that forks where it does. */
function repositoryWith(payloads) {
  const dir = scratch('round-trip');
  const commit = (branch, message, from = '') =>
    `commit refs/heads/${branch}\ncommitter T <t@example.org> 1700000000 +0000\ndata ${Buffer.byteLength(message)}\n${message}\n${from}`;
  const file = (name, content) => `M 644 inline ${name}\ndata ${content.length}\n${content}\n`;
  const input = [
    commit('base', 'Base'),
    commit('other', 'Other', 'from refs/heads/base\n') + file('other', 'other'),
    'reset refs/heads/line\nfrom refs/heads/base\n',
    ...payloads.map(
      (payload, at) =>
        commit('line', writeMessage(payload)) + (payload.type === 'change' ? file('count', `${at}`) : ''),
    ),
  ].join('');
  git(dir, 'init', '--quiet');
  must('git', ['fast-import', '--quiet'], { cwd: dir, input });
  git(dir, 'config', 'core.editor', 'true');
  git(dir, 'config', 'maintenance.auto', 'false');
  return dir;
}

const WAYS = {
  'git rebase': [200, 'line', ['rebase', 'other']],
  'git cherry-pick': [200, 'other', ['cherry-pick', '--allow-empty', 'base..line']],
  'git cherry-pick with the strictest clean-up': [
    400,
    'other',
    ['cherry-pick', '--allow-empty', '--cleanup=strip', 'base..line'],
  ],
  'git rebase through the editor, as after a conflict': [
    40,
    'line',
    ['-c', 'sequence.editor=sed -i.old s/^pick/reword/', 'rebase', '--interactive', 'other'],
  ],
};

for (const [at, [way, [numRuns, start, command]]] of Object.entries(WAYS).entries()) {
  t.test(`any description or comment survives ${way}, byte for byte`, async (t) => {
    const payloads = fc.sample(anyPayload, { seed: SEED + at, numRuns });
    const dir = repositoryWith(payloads);
    git(dir, 'switch', '--quiet', '--detach', start);
    git(dir, ...command);
    const repository = new Repository(`${dir}/.git`);
    t.teardown(() => repository.close());
    const ids = git(dir, 'rev-list', '--reverse', 'HEAD', '^other', '^line', '--').split('\n');
    const commits = await Promise.all(ids.map((id) => repository.commit(id)));
    t.strictSame(
      commits.map(({ message }) => essence(readPayload(message))),
      payloads.map(essence),
    );
  });
}
