import type { Clone } from '../../lib/git/clone.js';
import type { Policy } from '../../lib/policy/types.js';
import { type Interests, newsOf, type Seen } from '../../lib/review/inbox.js';
import { readSigningSettings } from '../../lib/signing/settings.js';
import { findSigningKeys } from '../../lib/signing/signing-keys.js';
import { plural, printable, printableJson, quoted } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { paint } from '../terminal/colour.js';
import { warn } from '../terminal/say.js';
import { readWatches, watchPattern } from './inbox-settings.js';
import { type Item, readState, writeState } from './inbox-state.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import { entryLines, stateWord } from './print.js';

export interface InboxOptions {
  as?: string;
  peek?: boolean;
  history?: boolean;
  json?: boolean;
}

async function interestsOf(clone: Clone, policy: Policy, as: string | undefined): Promise<Interests> {
  if (as !== undefined && !policy.accounts.has(as)) {
    throw new Failure(`There is no account ${quoted(as)}. \`dehub account list\` shows those there are.`, EXIT_USAGE);
  }
  const [settings, watches] = await Promise.all([readSigningSettings(clone.cwd), readWatches(clone)]);
  const account = as ?? settings.account;
  // Someone who holds the keys of several accounts, and has said which one they are, is only that one.
  const atHand = account === undefined ? await findSigningKeys(settings) : [];
  const keys = atHand.map(({ publicKey }) => publicKey.fingerprint);
  const owners = [...policy.accounts.values()].filter((one) => one.keys.some((key) => keys.includes(key.fingerprint)));
  return {
    accounts: account === undefined ? owners.map(({ id }) => id) : [account],
    keys,
    branches: watches.branch.map((source) => watchPattern('branch', source)),
    paths: watches.path.map((source) => watchPattern('path', source)),
    keywords: watches.keyword,
  };
}

function itemText({ label, title, state, summary, reasons, entries, earlier }: Item): string {
  return [
    `${paint('bold', printable(`${label}: ${title}`))} ${paint('dim', printable(`(${reasons.join('; ')})`))}`,
    `State: ${stateWord(state)}. ${printable(summary)}`,
    ...(earlier > 0 ? [`${plural(earlier, 'earlier commit')}: see \`dehub threads show\`.`] : []),
    ...entries.flatMap((entry) => entryLines(entry)),
  ].join('\n');
}

async function printHistory(clone: Clone, json: boolean | undefined): Promise<void> {
  const { history } = await readState(clone);
  const runs = history.map(({ at, threads }) => [paint('dim', `Shown ${at}`), ...threads.map(itemText)].join('\n\n'));
  console.log(json ? printableJson({ history }) : runs.join('\n\n') || 'The inbox has shown nothing yet.');
}

export async function readInbox(clone: Clone, options: InboxOptions): Promise<void> {
  if (options.history) return printHistory(clone, options.json);
  const before = await readState(clone);
  const project = await verifiedProject(clone);
  const interests = await interestsOf(clone, await project.view.policy(), options.as);
  const found = await verifiedThreads(project);
  const seen = new Map<string, Seen>();
  const threads: Item[] = [];
  for (const { label, thread } of found) {
    const last = before.seen.get(label);
    const news = thread && (await newsOf(project.view, thread, last, interests));
    if (last) seen.set(label, last);
    if (!thread || !news) continue;
    const { name, tip, title, state, summary } = thread;
    seen.set(label, { tip, state });
    if (news !== 'quiet') threads.push({ name, label, tip, title, state, summary, ...news });
  }
  const nothing = 'Nothing is new in what you have fetched.';
  console.log(options.json ? printableJson({ threads }) : threads.map(itemText).join('\n\n') || nothing);
  const refused = found.filter(({ refusal }) => refusal).length;
  if (refused > 0) warn(`left out ${plural(refused, 'thread')} that did not verify. See \`dehub threads\`.`);
  if (options.peek) return;
  const run = threads.length > 0 ? [{ at: new Date().toISOString(), threads }] : [];
  writeState(clone, { seen, history: [...before.history, ...run] });
}
