import { effectInFull } from '../../../lib/view/rules/effect/effect.js';
import { effectBetweenCommits } from '../../../lib/view/rules/effect/of-trees.js';
import { Icon } from '../icons.js';
import type { Page } from './context.js';

/** What a change does to the rules, accounts, keys and plugins. Nothing, if it leaves them alone. */
export async function effectCard({ repository }: Page, before: string | undefined, after: string) {
  const effect = await effectBetweenCommits(repository, before, after);
  if (!effect) return undefined;
  return (
    <section class="card">
      <header>
        <Icon name="warning" />
        <h2>This changes the rules</h2>
      </header>
      <ul class="rows">
        {effectInFull(effect).map((sentence) => (
          <li class="row">
            <span class="grow">{sentence}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}
