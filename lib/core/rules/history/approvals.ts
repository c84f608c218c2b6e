// Whether an approval is still current where its change is placed (docs/protocol.md, "Approvals").
import type { Difference } from '../../store/difference.js';
import { isZeroId } from '../../store/ids.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { quoted, shortId } from '../../text.js';
import type { Session } from './session.js';

export interface Currency {
  current: Set<string>;
  /** For each of the other bases, a clause that says why not. */
  ended: Map<string, string>;
}

/** The commit on the line of `parent` after which an approval with this base must find its files untouched. */
function startOf(session: Session, parent: Node, base: string): Node {
  const { lineage } = session;
  const node = lineage.find(base);
  if (lineage.prime(node) !== NONE && lineage.leadsTo(node, parent)) return node;
  if (!session.mayLackBases || isZeroId(base)) return NONE;
  // It may lie below the cut. Then all the commits at hand are after it.
  session.believedBase = true;
  return lineage.prime(parent);
}

/** For a commit that changes `files` on top of `parentId`, which is undefined for the prime commit. */
export async function currencyOf(
  session: Session,
  parentId: string | undefined,
  files: Difference,
  bases: Iterable<string>,
): Promise<Currency> {
  const { lineage } = session;
  const [current, ended] = [new Set<string>(), new Map<string, string>()];
  const starts = new Map<string, Node>();
  let parent = NONE;
  for (const base of new Set(bases)) {
    if (parentId === undefined ? isZeroId(base) : base === parentId) {
      current.add(base);
      continue;
    }
    if (parentId !== undefined) parent = await session.node(parentId);
    const start = parent === NONE ? NONE : startOf(session, parent, base);
    if (start === NONE) ended.set(base, `it was given after commit ${shortId(base)}, which is not on this line`);
    else starts.set(base, start);
  }
  const oldest = [...starts.values()].reduce(
    (one, other) => (lineage.depth(other) < lineage.depth(one) ? other : one),
    parent,
  );
  const change = await session.paths.newestChange(oldest, parent, files);
  for (const [base, start] of starts) {
    if (!change || lineage.depth(change.node) <= lineage.depth(start)) current.add(base);
    else
      ended.set(
        base,
        `commit ${shortId(lineage.id(change.node))} has changed ${quoted(change.path)} since it was given`,
      );
  }
  return { current, ended };
}
