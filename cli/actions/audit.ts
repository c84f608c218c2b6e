// The work of `dehub audit`.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { UsageError } from '../../lib/core/errors.js';
import { taggedCommit } from '../../lib/core/rules/history/tag.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { printableJson, shellWord } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { auditOf } from '../../lib/view/audit/audit.js';
import { statementOf } from '../../lib/view/audit/in-toto.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { commitOf } from '../../lib/view/git/revisions.js';
import { fetchedMains, mainTips, tipsAtHand } from '../../lib/view/in-clone/verify.js';
import { readInvitation } from '../../lib/view/pin.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { printAudit } from '../print/audit.js';
import { note, warn, withProgress } from '../terminal/say.js';
import { withClone } from './open-clone.js';
import { chosenTarget, namesBranch, tagNamed } from './verify-targets.js';

export interface AuditFlags {
  since?: string;
  require?: number;
  strict?: boolean;
  branch?: string;
  prime?: string;
  bundle?: string;
  cache: boolean;
  json?: boolean;
  inToto?: boolean;
  url?: string;
}

/** The repository's address as SPDX writes a download location, without any login. */
async function resourceUriOf(clone: Clone, { url, bundle }: AuditFlags): Promise<string> {
  const own = bundle === undefined ? (clone.workTree ?? clone.repository.gitDir) : resolve(bundle);
  const address = shownAddress(readInvitation(url ?? (await clone.setting('remote.origin.url')) ?? own).url);
  if (/^[a-z][a-z0-9+.-]*:\/\//i.test(address)) return address.replace(/^(?=(https?|ssh|file):)/i, 'git+');
  const [, host, path] = /^([^/]+?):\/?(.*)$/.exec(address) ?? [];
  if (host) return `git+ssh://${host}/${path}`;
  if (url === undefined) note('The statement names a path of this computer. Give the public address with --url.');
  return `git+${pathToFileURL(resolve(own, address))}`;
}

async function auditIn(clone: Clone, revision: string | undefined, flags: AuditFlags): Promise<void> {
  const { branch, cache, strict } = flags;
  const branches = await clone.branches();
  const target = await chosenTarget(clone, branches, { revision, branch });
  if (revision !== undefined && !('tag' in target) && (await tagNamed(clone, revision))) {
    const advice = `Leave --branch out, or for the commit alone, audit ${shellWord(`${revision}^{commit}`)}.`;
    throw new UsageError(
      'bad-argument',
      `A tag names its own branch, and --branch would leave the tag unchecked. ${advice}`,
    );
  }
  const since = flags.since === undefined ? undefined : await commitOf(clone, flags.since);
  const mains = await mainTips(clone, branches);
  // A detached checkout may have no branches at all.
  if (mains.length === 0 && branch === MAIN) mains.push(target.id);
  const request = {
    target,
    mains,
    fetched: fetchedMains(branches),
    pin: flags.prime ?? (await clone.pin()),
    tips: () => tipsAtHand(clone, branches),
    meansBranch: namesBranch({ revision, branch }),
    require: flags.require,
    since,
    sinceTag: flags.since === undefined ? undefined : await tagNamed(clone, flags.since),
    strict,
    cache,
  };
  const report = await withProgress((onProgress) => auditOf(clone.repository, { ...request, onProgress }));
  if (!report.passed) process.exitCode = EXIT_REFUSED;
  if (flags.json) return console.log(printableJson(report));
  if (!flags.inToto) return printAudit(report);

  const commit = await taggedCommit(clone.repository, target.id);
  console.log(printableJson(statementOf(report, commit, await resourceUriOf(clone, flags))));
  for (const warning of report.warnings) warn(warning);
  for (const { text } of report.failures) note(`Failed: ${text}`);
  if (report.passed && !report.twoParty.holds) note(`Two-party review is not claimed. ${report.twoParty.why}`);
}

export async function audit(revision: string | undefined, flags: AuditFlags): Promise<void> {
  if (flags.url !== undefined && !flags.inToto)
    throw new UsageError('bad-argument', '--url is only for --in-toto. Leave it out.');
  // Only the ending makes it a file: a project could hold a bundle that is named like one of its tags.
  if (flags.bundle === undefined && revision?.endsWith('.bundle') && existsSync(revision))
    return audit(undefined, { ...flags, bundle: revision });
  const [, start, end] = /^(.*?)\.{2,3}(.*)$/.exec(revision ?? '') ?? [];
  if (start !== undefined) {
    const meant = `dehub audit ${shellWord(end || 'HEAD')} --since ${shellWord(start || 'HEAD')}`;
    throw new UsageError('bad-argument', `Give the start of a range with --since: \`${meant}\`.`);
  }
  const run = (clone: Clone): Promise<void> => auditIn(clone, revision, flags);
  if (flags.bundle === undefined) return withClone(run);
  const { withBundle } = await import('../../lib/client/sync/bundle.js');
  return withBundle(flags.bundle, run);
}
