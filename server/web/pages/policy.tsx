import type { PublicKey } from '../../../lib/core/keys/types.js';
import { CONFIG_PATH } from '../../../lib/core/store/has-config.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { shorten } from '../../../lib/core/text.js';
import { newestPin } from '../../../lib/view/pin.js';
import { describePolicy } from '../../../lib/view/rules/describe.js';
import { summarySentences, whatIsNeeded } from '../../../lib/view/rules/effect/summary.js';
import { Badge, People } from '../views/parts.js';
import type { Page } from './context.js';
import { framed } from './frame.js';

const TONES = { allow: 'good', deny: 'bad', require: 'waiting' } as const;

const VERSIONS = {
  1: "A signature covers a change's description and files, but not its place in history or its author.",
  2: 'Every commit of main has a git signature, which fixes its place in history. Where a rule says “approved”, only an approval given for that branch counts.',
};

function Key({ of: { kind, algorithm, fingerprint, labels, expires } }: { of: PublicKey }) {
  const facts = [
    `${kind.toUpperCase()} ${algorithm}`,
    ...labels.slice(0, 1).map((label) => `“${shorten(label, 100)}”`),
    ...(expires ? [`${expires > new Date() ? 'expires' : 'expired'} ${expires.toISOString().slice(0, 10)}`] : []),
  ];
  return (
    <div>
      <code class="id">{fingerprint}</code> <span class="muted">{facts.join(' · ')}</span>
    </div>
  );
}

export async function policyPage(page: Page): Promise<string> {
  const policy = await page.view.policy();
  const config = page.links.file('tree', MAIN, Buffer.from(CONFIG_PATH));
  const pin = await newestPin(page.repository, page.view.prime, page.view.mainTip);
  return framed(
    page,
    'Policy',
    'Policy',
    <>
      <h1>Policy</h1>
      <p class="muted">
        As <a href={config}>{CONFIG_PATH}</a> stands on {MAIN}. A change to it must pass the rules that it replaces.
      </p>
      <p class="muted">
        <strong>Version {policy.version}.</strong> {VERSIONS[policy.version]}
      </p>
      <p class="muted">
        This host says that the newest pin is{' '}
        <a href={page.links.commit(pin)}>
          <code>{pin}</code>
        </a>
        . A host can say anything, so compare it with what a maintainer's <code>dehub trust</code> prints, by another
        route than this page.
      </p>
      {policy.warnings.map((warning) => (
        <p class="notice waiting">{warning}</p>
      ))}
      <section class="card">
        <header>
          <h2>What is needed</h2>
          <span class="muted">The proposer counts as one.</span>
        </header>
        <ul class="rows">
          {summarySentences(await whatIsNeeded(policy)).map((sentence) => (
            <li class="row">{sentence}</li>
          ))}
        </ul>
      </section>
      <section class="card">
        <header>
          <h2>Rules</h2>
          <span class="muted">The first that matches decides.</span>
        </header>
        <ol class="rows">
          {describePolicy(policy).map(({ rule, action, text }) => (
            <li class="row rule">
              <Badge tone={TONES[action]}>{action}</Badge>
              <span class="grow">{text.replace(/^(Allow|Deny) /, '')}</span>
              {rule.source === 'default' ? (
                <span class="muted">Default {rule.number}</span>
              ) : (
                <a href={`${config}#L${rule.line}`}>Rule {rule.number}</a>
              )}
            </li>
          ))}
        </ol>
      </section>
      <section class="card">
        <header>
          <h2>Accounts</h2>
          <span class="muted">Anyone can put any name in a key, so go by its fingerprint.</span>
        </header>
        <dl class="facts">
          {[...policy.accounts.values()].map(({ id, keys }) => (
            <>
              <dt>
                <People people={[{ account: id, key: '' }]} />
              </dt>
              <dd>{keys.length === 0 ? 'No usable key' : keys.map((key) => <Key of={key} />)}</dd>
            </>
          ))}
        </dl>
      </section>
    </>,
  );
}
