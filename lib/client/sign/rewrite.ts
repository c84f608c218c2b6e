// Signing a run of commits anew, merges and all: first the whole plan, then the objects. No ref moves.
import type { Commit } from '../../core/store/objects.js';
import { gitSignatureOf } from '../../view/commits/people.js';
import type { Clone } from '../../view/git/clone.js';
import { versionFor } from '../../view/git/statement-at.js';
import { identity } from '../git/identity.js';
import { keysAtHand } from './choose-signatory.js';
import { payloadOf } from './old-text.js';
import { readParent } from './parent.js';
import { planPayload, type Resigning, type Step } from './resign.js';
import { planGitSigning } from './resign-git.js';
import { signPayload } from './signatory.js';
import { storeObject, writeCommit, writePlainCommit } from './write-objects.js';

export interface Selected {
  commit: Commit;
  /** It is on main's own first-parent line. */
  isOnMain: boolean;
  /** It comes after the range, so it only gets a new parent, and keeps as much of a signature as it had. */
  isLater: boolean;
}

/** Decides everything before the first passphrase is asked for. Parents come before their children. */
export async function planResigning(clone: Clone, selected: readonly Selected[], how: Resigning): Promise<Step[]> {
  const { repository } = clone;
  const user = (await identity(clone, 'author')).toString();
  const moved = new Set<string>();
  let keys: Promise<Set<string>> | undefined;
  const isAtHand = async (key: string): Promise<boolean> => {
    keys ??= keysAtHand(clone);
    return (await keys).has(key);
  };
  const planOne = async ({ commit, isOnMain, isLater }: Selected, hasMoved: boolean): Promise<Step> => {
    const untouched = { commit, dropped: [] };
    if (isLater && (!hasMoved || (await versionFor(repository, commit)) === 1)) return untouched;
    const parent = await readParent(repository, commit.parents[0], commit.tree);
    if (parent.policy.version === 1) return planPayload(repository, commit, parent, user, how);
    const losesNothing =
      isLater && ((!isOnMain && payloadOf(commit, 2)) || !(await gitSignatureOf(parent.policy, commit)));
    return losesNothing
      ? untouched
      : planGitSigning({ repository, commit, parent, isOnMain, moved, user, isAtHand, how });
  };
  const steps: Step[] = [];
  for (const one of selected) {
    const hasMoved = one.commit.parents.some((id) => moved.has(id));
    const step = await planOne(one, hasMoved);
    if (hasMoved || step.payload || step.plain) moved.add(one.commit.id);
    steps.push(step);
  }
  return steps;
}

/** The same commit on other parents. A signature that git made of it (`gpgsig`) could no longer hold, and goes. */
function reparent(clone: Clone, { header, message }: Commit, now: (id: string) => string): Promise<string> {
  const lines = header
    .toString('latin1')
    .replace(/^parent (.*)/gm, (_, id: string) => `parent ${now(id)}`)
    .replace(/^gpgsig.*\n(?: .*\n)*/gm, '');
  return storeObject(clone, 'commit', Buffer.concat([Buffer.from(lines, 'latin1'), message]));
}

/** Gives the new id of each commit that changed. An approval with no signature left gives way to its parent. */
export async function carryOut(clone: Clone, steps: readonly Step[]): Promise<Map<string, string>> {
  const rewritten = new Map<string, string>();
  const now = (id: string): string => rewritten.get(id) ?? id;
  for (const { commit, payload: planned, plain, signatory, gitSigner, owner } of steps) {
    const parents = commit.parents.map(now);
    const [parent] = parents;
    // A git signature is the committer's, so nobody else is named as that.
    const kept = { tree: commit.tree, authorFrom: commit, committerFrom: gitSigner && owner ? undefined : commit };
    if (plain && gitSigner) {
      rewritten.set(commit.id, await writePlainCommit(clone, { ...kept, ...plain, parents, gitSigner }));
    } else if (planned?.type === 'credential' && planned.credentials.length === 0 && parent) {
      rewritten.set(commit.id, parent);
    } else if (planned) {
      const payload = signatory ? await signPayload(planned, signatory) : planned;
      rewritten.set(commit.id, await writeCommit(clone, { ...kept, parent, payload, gitSigner }));
    } else if (commit.parents.some((id) => rewritten.has(id))) {
      rewritten.set(commit.id, await reparent(clone, commit, now));
    }
  }
  return rewritten;
}
