import { type Branch, Clone, mainsAmong } from '../git/clone.js';
import { listRefs, MAIN, TAGS } from '../git/refs.js';
import { type HistoryRequest, type Target, type Verification, verifyHistory } from './history.js';

/** Every branch and tag, remote-tracking branches too, with the mains first. */
export async function everyTarget(clone: Clone, branches: readonly Branch[]): Promise<Target[]> {
  const tags = (await listRefs(clone.repository, [TAGS])).filter(({ symbolic }) => !symbolic);
  const mainsFirst = branches.toSorted((left, right) => Number(right.name === MAIN) - Number(left.name === MAIN));
  return [
    ...mainsFirst.map(({ ref, id, name }) => ({ ref, id, branch: name })),
    ...tags.map(({ ref, id }) => ({ ref, id, tag: ref.slice(TAGS.length) })),
  ];
}

/** What `dehub verify --all` does, for the repository around a folder. Throws only if it cannot list its refs. */
export async function verifyRepository(
  folder: string,
  options: Omit<HistoryRequest, 'mains' | 'targets'> = {},
): Promise<Verification> {
  const clone = await Clone.find(folder);
  if (!(clone instanceof Clone)) throw new Error(clone.reason);
  try {
    const branches = await clone.branches();
    const mains = mainsAmong(branches).map(({ id }) => id);
    const targets = await everyTarget(clone, branches);
    return await verifyHistory(clone.repository, {
      ...options,
      pin: options.pin ?? (await clone.pin()),
      mains,
      targets,
    });
  } finally {
    await clone.close();
  }
}
