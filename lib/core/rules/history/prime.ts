// What is special about the prime commit, and what to say when there is none.
import { refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import { shellWord, shortId } from '../../text.js';
import type { Statement } from '../model/commit.js';

/** The line by which a prime commit's description vouches for the unsigned history under it. */
export function adoptionLine(parent: string): string {
  return `Adopts: ${parent}`;
}

export function checkAdoption({ object, text }: Statement): void {
  const {
    id,
    parents: [parent],
  } = object;
  const lines = text?.toString().split(/\r?\n/) ?? [];
  if (parent !== undefined && !lines.includes(adoptionLine(parent))) {
    refuse(
      'prime-mismatch',
      `It is the first commit with a config and has a parent, so its description needs the line "${adoptionLine(parent)}".`,
      'To adopt the history under it, undo the commit (git reset --soft HEAD~) and run `dehub create URL`.',
    );
  }
  // Otherwise a host could strip the adopted files from under a project.
  if (
    parent === undefined &&
    lines.some((line) => new RegExp(`^${adoptionLine(`[0-9a-f]{${id.length}}`)}$`).test(line))
  ) {
    refuse(
      'prime-mismatch',
      'Its description says that it adopts an earlier history, yet it has no parent.',
      'Get the whole project from another copy. If you are starting one, take the "Adopts:" line out.',
    );
  }
}

export function refuseWithoutConfig(): never {
  return refuse(
    'config-invalid',
    `No commit on main has a ${CONFIG_PATH}, so there are no accounts or rules to verify by.`,
    'Adopt dehub with `dehub create URL`. The earlier history stays as it is.',
  );
}

/** For a commit with no config that is to count as main, in a project that has a prime commit. */
export function refuseBeforeConfig(commit: string, prime: string, isAdopted: boolean): never {
  const place = isAdopted ? 'is older than' : 'has no config, and does not grow from';
  return refuse(
    'config-invalid',
    `Commit ${shortId(commit)} ${place} the prime commit, ${shortId(prime)}, so it is unverified: no rules can judge it.`,
    'To verify the project, check out its newest main: `git switch main`, then `dehub pull`.',
  );
}

/** `other` is a branch that may have been meant as main. */
export function refuseWithoutMain(other: string | undefined): never {
  const rename = other && `rename it: \`git branch -m ${shellWord(other)} main\``;
  return refuse(
    'prime-mismatch',
    'There is no branch main, and everything is verified from the first commit of main that has a config.',
    rename
      ? `Push or fetch main first. If this branch is meant to be main, ${rename}, and push main.`
      : 'Push or fetch main first. A new project begins with `dehub create URL`.',
  );
}
