// The steps of `dehub am`, on what `git format-patch` writes.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { commitMails } from '#dist/lib/client/sync/mail/apply.js';
import { readMailbox } from '#dist/lib/client/sync/mail/mailbox.js';
import { isCoverLetter } from '#dist/lib/client/sync/mail/patch.js';
import { DehubError } from '#dist/lib/core/errors.js';
import { Refused } from '#dist/lib/core/refusal.js';
import { Clone } from '#dist/lib/view/git/clone.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { policyFiles } from '#support/people.js';
import { mustBytes, scratch } from '#support/run.js';
import { assertNoCrashIn } from '../harness.js';
import { mutate } from '../mutate.js';
import { QuickProject, quickPerson } from '../quick-project.js';

const by = [quickPerson('alice')];
const project = new QuickProject();
const prime = project.change(undefined, { files: { ...policyFiles(by), text: 'one\ntwo\n', gone: 'a\n' }, by });
const description = 'Grüße\n\nFrom me\n---';
const tree = project.tree(prime, { text: 'one\r\nthree', gone: null, 'new/binary': '\0\x01' });
const change = project.change(prime, { tree, description, by });
const sample = mustBytes('git', ['format-patch', '--stdout', '--signature=git', '-1', change], { cwd: project.dir });
const words = [
  ...[
    '\n---\n',
    '\n-- \n',
    '\ndiff --git a/x b/../x\n',
    '@@ -1,9 +0 @@\n',
    '[PATCH 0/1] ',
    '[',
    ']',
    '=?UTF-8?b?/w==?=',
  ],
  ...['\nFrom a Mon Sep 17 00:00:00 2001\n', 'Content-Transfer-Encoding: base64\n', 'Subject: \n', 'From: <>\n'],
];
const folder = join(scratch('mail'), 'work');
let clone;

async function apply(bytes) {
  try {
    const mails = (await readMailbox(bytes, folder)).filter((mail) => !isCoverLetter(mail));
    return await commitMails(clone, mails, prime, join(folder, 'index'));
  } catch (error) {
    if (!(error instanceof DehubError) || error instanceof Refused) throw error;
    return [];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const mails = {
  name: 'mails',
  cost: 100,
  leastCases: 8,
  outcomes: ['accepted', 'refused'],
  async close() {
    await clone?.close();
    clone = undefined;
  },
  async run(random, number) {
    clone ??= await Clone.find(project.dir);
    // The first case is a control, since a short run has few.
    const [id] = await apply(number === 0 ? sample : mutate(random, sample, { words }));
    if (!id) return 'refused';
    const verdict = await (await ProjectView.open(clone.repository, prime)).commitVerdict(id, 'thread');
    if (verdict.status === 'refused') {
      assertNoCrashIn(verdict.refusal.cause);
      assert.notEqual(verdict.refusal.code, 'internal-error');
      return 'refused';
    }
    assert.deepEqual([verdict.commit.object.tree, `${verdict.commit.text}`], [tree, description]);
    return 'accepted';
  },
};
