// A pin is the prime commit, or a later commit of main. No main that lacks it is trusted.
import { refusalOf, refuse } from '../../refusal.js';
import { hasConfig } from '../../store/has-config.js';
import { isObjectId } from '../../store/ids.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { ObjectStore } from '../../store/object-store.js';
import { MAIN } from '../../store/refs.js';
import { quoted, shortId } from '../../text.js';
import type { MainLine } from './main-line.js';
import { adoptionLine } from './prime.js';
import { Session, type SessionOptions } from './session.js';

export function holdsPin(main: MainLine, pin: string): boolean {
  const { lineage } = main.session;
  const node = lineage.find(pin);
  return node !== NONE && main.holds(node) && lineage.prime(node) === main.prime;
}

export function requirePin(main: MainLine, pin: string | undefined): void {
  if (pin === undefined || holdsPin(main, pin)) return;
  refuse(
    'prime-mismatch',
    `This ${MAIN} does not have the pinned commit ${shortId(pin)} as its prime commit or after it. Its prime commit is ${shortId(main.primeId)}.`,
    'Do not trust this copy: it is another project, or an older or altered one. If the pin is wrong, see `dehub trust`.',
  );
}

/** Loads the code and the keys that a long run will need, while git is listing its commits. */
function warmUp(repository: ObjectStore, mainTip: string): void {
  Promise.all([import('../policy/tree-policy.js'), import('./line.js')])
    .then(([{ policyOfCommit }]) => policyOfCommit(repository, mainTip))
    .catch(() => {});
}

/**
 * Makes the pin of a shallow clone the start of its line. Version 2 adds whatever is at hand under the pin too, since the
 * base of an approval or the fork of a merge may lie there. The pin's id vouches for those commits.
 */
async function addCheckpoint(session: Session, pin: string, mainTip: string): Promise<Node> {
  const { repository, lineage } = session;
  const { versionAt } = await import('../policy/version.js');
  const looksBelow = (await versionAt(repository, mainTip)) === 2;
  const line = [pin];
  let [parent] = (await repository.commit(pin)).parents;
  while (looksBelow && parent !== undefined && (await repository.tryObject(parent, 0))) {
    const { tree, parents } = await repository.commit(parent);
    const isAdopted = !(await hasConfig(repository, tree));
    if (!isAdopted) line.push(parent);
    parent = isAdopted ? undefined : parents[0];
  }
  session.isCut = parent !== undefined;
  // Under a prime commit there is only adopted history, where no approval has its base.
  const oldest = await repository.commit(line.at(-1) as string);
  session.mayLackBases =
    parent !== undefined && !oldest.message.toString().split(/\r?\n/).includes(adoptionLine(parent));
  return line.reduceRight((below, id) => lineage.add(id, below, true), NONE);
}

/** A session that knows the line of `mainTip`: all of it, or in a shallow clone the part from the pin on. */
export async function openSession(
  repository: ObjectStore,
  mainTip: string,
  { pin, ...options }: SessionOptions & { pin?: string },
): Promise<Session> {
  if (pin !== undefined && !isObjectId(pin)) {
    refuse('prime-mismatch', `The pin ${quoted(pin)} is not a full commit id.`, 'Give all its digits, in lower case.');
  }
  const whole = new Session(repository, mainTip, options);
  if (whole.lineage.size === 0) warmUp(repository, mainTip);
  try {
    await whole.node(mainTip);
    return whole;
  } catch (error) {
    const isCut = refusalOf(error).code === 'history-incomplete' && repository.isShallow;
    if (!isCut || pin?.length !== mainTip.length) throw error;
  }
  const session = new Session(repository, mainTip, { ...options, cache: false });
  session.checkpoint = await addCheckpoint(session, pin, mainTip);
  await session.node(mainTip);
  session.warn([
    `This clone is shallow, so the pinned commit ${shortId(pin)} is taken on trust, and a replay of an earlier change would go unseen.`,
  ]);
  return session;
}
