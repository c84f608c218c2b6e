// The small pieces that pages share.
import type { ComponentChildren } from 'preact';
import { printable, shorten } from '../../../lib/core/text.js';
import { type Person, personName } from '../../../lib/view/commits/people.js';
import { Icon, type IconName } from '../icons.js';

export type Tone = 'good' | 'waiting' | 'bad' | 'info' | 'done' | 'plain';

const MOMENT = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });
const MOST_PEOPLE = 8;

export function Badge({ tone, icon, children }: { tone: Tone; icon?: IconName; children: ComponentChildren }) {
  return (
    <span class={`badge ${tone}`}>
      {icon && <Icon name={icon} />}
      {children}
    </span>
  );
}

/** Anonymous signers and keys that main does not list look unlike accounts, whatever an account is called. */
export function People({ people }: { people: readonly Person[] }) {
  if (people.length === 0) return <span class="muted">nobody</span>;
  return (
    <span class="people">
      {people.slice(0, MOST_PEOPLE).map((person) => (
        <>
          <bdi
            class={person.account === null || person.keyNotOnMain || person.withdrawn ? 'person outsider' : 'person'}
            title={person.key}
          >
            {printable(shorten(personName(person), 80))}
          </bdi>{' '}
        </>
      ))}
      {people.length > MOST_PEOPLE && <span class="muted">and {people.length - MOST_PEOPLE} more</span>}
    </span>
  );
}

/** `isClaimed` is for a date that a git signature covers. */
export function When({ date, isClaimed }: { date: Date | undefined; isClaimed?: boolean }) {
  if (!date) return null;
  return (
    <time
      datetime={date.toISOString()}
      title={`${date.toISOString()} (${isClaimed ? "the signer's claim" : 'not signed'})`}
    >
      {MOMENT.format(date)} UTC
    </time>
  );
}

export function Commands({ lines }: { lines: readonly string[] }) {
  return <pre class="commands">{lines.join('\n')}</pre>;
}

/** One of our own sentences, with what stands in backticks as code. */
export function Sentence({ text }: { text: string }) {
  return <>{text.split('`').map((part, at) => (at % 2 === 1 ? <code>{part}</code> : part))}</>;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="card empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export interface Tab {
  label: string;
  href: string;
  current: boolean;
  icon?: IconName;
  count?: number;
}

export function Tabs({ label, kind, tabs }: { label: string; kind: string; tabs: readonly Tab[] }) {
  return (
    <nav class={kind} aria-label={label}>
      {tabs.map(({ label, href, current, icon, count }) => (
        <a href={href} aria-current={current ? 'page' : undefined}>
          {icon && <Icon name={icon} />}
          {label}
          {count ? <span class="count">{count}</span> : null}
        </a>
      ))}
    </nav>
  );
}

/** Each link is its label and its address, or false where there is nothing more. */
export function Pager({ links }: { links: readonly (readonly [string, string] | false)[] }) {
  const shown = links.filter((link) => link !== false);
  if (shown.length === 0) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {shown.map(([label, href]) => (
        <a class="button" href={href}>
          {label}
        </a>
      ))}
    </nav>
  );
}
