import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readSigningSettings } from '#dist/lib/client/keys/settings.js';
import { selectSigningKey } from '#dist/lib/client/keys/signing-keys.js';
import { signApproval, signatoryOf } from '#dist/lib/client/sign/signatory.js';
import { writePlainCommit, writePlainTag } from '#dist/lib/client/sign/write-objects.js';
import { readStatement } from '#dist/lib/core/rules/model/commit.js';
import { Clone } from '#dist/lib/view/git/clone.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { must, scratch } from '#support/run.js';

for (const [person, format] of [
  [sshPerson('alice'), 'sha256'],
  [pgpPerson('bob'), 'sha1'],
]) {
  t.test(`git accepts a merge with approvals, and a tag, signed with ${person.kind} in ${format}`, async (t) => {
    const cwd = scratch('objects');
    const env = { ...process.env, ...(person.home && { GNUPGHOME: person.home }) };
    const git = (...args) => must('git', args, { cwd, env, input: '' });
    git('init', '--quiet', `--object-format=${format}`);
    writeFileSync(join(cwd, 'signers'), `${person.id} ${person.kind === 'ssh' ? person.publicKey : ''}`);
    git('config', 'gpg.ssh.allowedSignersFile', 'signers');
    const clone = await Clone.find(cwd);
    t.teardown(() => clone.close());
    const key = await selectSigningKey(person.keyFile ?? person.fingerprint, await readSigningSettings(cwd, env));
    const gitSigner = signatoryOf(key, person.id);
    const tree = git('mktree');
    const write = (text, more) =>
      writePlainCommit(clone, { tree, parents: [], description: Buffer.from(text), gitSigner, ...more });
    const parents = [await write('One'), await write('Two')];
    const scope = { branch: Buffer.from('main'), base: parents[0] };
    const approvals = [await signApproval(gitSigner, Buffer.alloc(33), scope)];
    const commit = await write('Merge\n\nBoth.', { parents, approvals });
    const tag = await writePlainTag(clone, { name: 'v1', commit, description: Buffer.from('First') }, gitSigner);

    t.doesNotThrow(() => git('verify-commit', commit, ...parents));
    t.doesNotThrow(() => git('verify-tag', tag));
    const { form, text, credentials, object } = readStatement(await clone.repository.commit(commit), 2);
    t.same([form, text.toString(), object.parents], ['approved', 'Merge\n\nBoth.', parents]);
    t.match(credentials, approvals);
    await t.rejects(write(`Quote\nfingerprint: ${'A'.repeat(44)}`), /would be read as a payload/);
    await t.rejects(write('By a plugin', { gitSigner: { account: 'robot' } }), /only a PGP or SSH key/);
  });
}
