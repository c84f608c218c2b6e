import type { Admission, RefUpdate } from '../lib/core/rules/admission/push.js';
import { MAIN_REF, TAGS } from '../lib/core/store/refs.js';
import { Repository } from '../lib/core/store/repository.js';
import type { Judged } from './admit.js';
import { type Mode, type Turn, type TurnOptions, takeTurn } from './turns.js';

async function lacksMain(gitDir: string): Promise<boolean> {
  const repository = new Repository(gitDir);
  return (await repository.readRef(MAIN_REF).finally(() => repository.close())) === undefined;
}

/**
 * Every verdict rests on main keeping its commits, and that of a rewrite or a new tag also on all other refs. So pushes
 * share a turn from before they read a ref until git has written theirs, and such a push that passes is judged once more,
 * alone. One that is refused has then held nobody up. An accepted push comes with its turn, which the caller ends.
 */
export async function admitInTurn(
  gitDir: string,
  options: TurnOptions,
  updates: readonly RefUpdate[],
  judge: () => Promise<Judged>,
  mode?: Mode,
): Promise<{ admission: Admission; turn?: Turn }> {
  const bringsTag = updates.some(({ ref }) => ref.startsWith(TAGS));
  // A first push may be long, so it is judged only once. Nobody can be held up before there is a main.
  mode ??= bringsTag && (await lacksMain(gitDir)) ? 'alone' : 'shared';
  const turn = await takeTurn(gitDir, 'main', mode, options);
  let isKept = false;
  try {
    const { admission, rewritesMain } = await judge();
    if (!admission.accepted) return { admission };
    if (mode === 'alone' || !(rewritesMain || bringsTag)) {
      await turn.confirm();
      isKept = true;
      return { admission, turn };
    }
  } finally {
    if (!isKept) await turn.release();
  }
  return admitInTurn(gitDir, options, updates, judge, 'alone');
}
