// What the commands that sign tell people, and scripts.

import type { NamedBranch } from '../../lib/client/sign/branches.js';
import type { Made } from '../../lib/client/sign/payloads.js';
import type { Committed } from '../../lib/client/sign/place.js';
import { namesIn } from '../../lib/client/sign/signatory.js';
import type { Credential } from '../../lib/core/formats/payload/types.js';
import type { Refusal } from '../../lib/core/refusal.js';
import { shellWord, shortId } from '../../lib/core/text.js';
import { formatRefusal } from '../../lib/view/verdicts/format-refusal.js';
import { report, warn } from '../terminal/say.js';

export function madeData({ type, fingerprint, signers }: Made): object {
  return { type, fingerprint: fingerprint.toString('base64'), signers: signers.map((one) => one.account ?? null) };
}

export function sendLine({ name, remote }: NamedBranch): string {
  return `Send it: git push ${shellWord(remote?.remote ?? 'origin')} ${shellWord(name)}`;
}

/** `refusal` is why a remote would not take what was made. */
export function tell(json: boolean | undefined, data: object, lines: string[], refusal?: Refusal): void {
  report(json, { ...data, verified: !refusal, refusal }, lines);
  if (!refusal || json) return;
  const [heading = '', ...reasons] = formatRefusal(refusal).split('\n');
  // The remote has the history that this clone lacks.
  const verdict =
    refusal.code === 'history-incomplete' ? 'This clone cannot check' : 'As it stands, a remote would refuse';
  warn(heading.replace('dehub refused', verdict));
  process.stderr.write(reasons.join('\n'));
}

export function tellCommitted(
  json: boolean | undefined,
  committed: Committed & { lost?: Credential[] },
  moreData: object = {},
  moreLines: string[] = [],
): void {
  const { id, branch, head, made, refusal, lost = [] } = committed;
  const lines = [`[${branch} ${shortId(id)}] ${head}`, `Signed by ${namesIn(made.signers)}.`, ...moreLines];
  if (lost.length > 0)
    lines.push(
      `The ${lost[0]?.scope ? 'approval' : 'signature'} of ${namesIn(lost)} was for the old version, and is gone.`,
    );
  tell(json, { commit: id, branch, ...madeData(made), ...moreData }, lines, refusal);
}
