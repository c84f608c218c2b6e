// The old branches and tags that an adopting prime commit keeps (docs/protocol.md, "Kept branches and tags").

import type { Node } from '../../store/lineage/forest.js';
import { BRANCHES, isWellFormedRef, MAIN_REF } from '../../store/refs.js';
import type { Session } from './session.js';

/** The line of a prime commit's description that keeps a ref at one value. */
export const keepingLine = (id: string, ref: string): string => `Keeps: ${id} ${ref}`;

export class Kept {
  /** The value of each ref, by its full name. */
  readonly refs = new Map<string, string>();
  readonly #lines = new Set<string>();
  readonly #branchTips = new Set<string>();

  constructor(description: string) {
    for (const line of description.split('\n')) {
      const [, id, ref] = /^Keeps: ([0-9a-f]{40}|[0-9a-f]{64}) (refs\/(?:heads|tags)\/.+)$/s.exec(line) ?? [];
      if (!id || !ref || ref === MAIN_REF || !isWellFormedRef(ref) || ref.includes('\ufffd')) continue;
      this.#lines.add(line);
      this.refs.set(ref, id);
      if (ref.startsWith(BRANCHES)) this.#branchTips.add(id);
    }
  }

  has(ref: string, id: string): boolean {
    return this.#lines.has(keepingLine(id, ref));
  }

  isBranchTip(id: string): boolean {
    return this.#branchTips.has(id);
  }
}

const known = new WeakMap<Session, Map<Node, Promise<Kept>>>();

async function readKept({ repository, lineage, isCut }: Session, prime: Node): Promise<Kept> {
  const { parents, tree, message } = await repository.commit(lineage.id(prime));
  if (isCut || parents.length === 0 || !message.includes('Keeps: ')) return new Kept('');
  const { versionOfPolicy } = await import('../policy/tree-policy.js');
  // Such a prime commit verifies only if it is plain, so its message is its description.
  return new Kept((await versionOfPolicy(repository, tree)) === 2 ? message.toString() : '');
}

/** It means something only once the prime commit has verified. */
export function keptBy(session: Session, prime: Node): Promise<Kept> {
  const byPrime = known.get(session) ?? new Map<Node, Promise<Kept>>();
  const kept = byPrime.get(prime) ?? readKept(session, prime);
  known.set(session, byPrime.set(prime, kept));
  return kept;
}
