import type { Admission, Push } from '../lib/core/rules/admission/push.js';
import { type Quarantine, Repository } from '../lib/core/store/repository.js';
import { admitPush } from '../lib/view/admit.js';

export interface QuarantinedPush {
  gitDir: string;
  quarantine: Quarantine;
  push: Push;
}

export interface Judged {
  admission: Admission;
  rewritesMain: boolean;
}

const PROGRESS_EVERY_MS = 1000;

/** Judges a push whose objects git still holds apart. Progress is told once a second, so a quick push hears none. */
export async function admitQuarantined(
  { gitDir, quarantine, push }: QuarantinedPush,
  tellProgress: (commits: number) => void,
): Promise<Judged> {
  let lastTold = performance.now();
  const onProgress = (commits: number): void => {
    if (performance.now() - lastTold < PROGRESS_EVERY_MS) return;
    lastTold = performance.now();
    tellProgress(commits);
  };
  const repository = new Repository(gitDir, quarantine);
  try {
    let rewritesMain = false;
    const onRewrite = (): void => {
      rewritesMain = true;
    };
    return { admission: await admitPush(repository, push, { onProgress, onRewrite }), rewritesMain };
  } finally {
    await repository.close();
  }
}
