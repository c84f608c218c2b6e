import type { Admission, Push } from '../lib/core/rules/admission/push.js';
import { TAGS } from '../lib/core/store/refs.js';
import type { Judged } from './admit.js';
import { type Mode, type Turn, type TurnOptions, takeTurn } from './turns.js';

/**
 * A tag can never be taken back, so none is judged beside a push that could take its name or change its verdict.
 * A guest makes no tags, and must not be able to hold everyone up.
 */
export const modeFor = ({ updates, pusher }: Pick<Push, 'updates' | 'pusher'>): Mode =>
  pusher.kind !== 'guest' && updates.some(({ ref }) => ref.startsWith(TAGS)) ? 'alone' : 'shared';

/**
 * Every verdict rests on main keeping its commits, and a rewrite's also on all other refs. So pushes share a turn
 * from before they read a ref until git has written theirs, and a rewrite that passes is judged once more, alone.
 * An accepted push comes with its turn, which the caller ends.
 */
export async function admitInTurn(
  gitDir: string,
  options: TurnOptions,
  judge: () => Promise<Judged>,
  mode: Mode = 'shared',
): Promise<{ admission: Admission; turn?: Turn }> {
  const turn = await takeTurn(gitDir, 'main', mode, options);
  let isKept = false;
  try {
    const { admission, rewritesMain } = await judge();
    if (!admission.accepted) return { admission };
    if (!rewritesMain || mode === 'alone') {
      await turn.confirm();
      isKept = true;
      return { admission, turn };
    }
  } finally {
    if (!isKept) await turn.release();
  }
  return admitInTurn(gitDir, options, judge, 'alone');
}
