import type { Admission } from '../lib/core/rules/admission/push.js';
import { plural, printable } from '../lib/core/text.js';
import { PROBE_REF, VERSIONS_LINE } from '../lib/net/protocol-probe.js';
import { formatRefusals } from '../lib/view/verdicts/format-refusal.js';

const MOST_WARNINGS = 10;

export const WAITING_MESSAGE = 'dehub is waiting for other work on this repository\n';

export function progressMessage(commits: number): string {
  return `dehub is verifying: ${plural(commits, 'commit')} so far\n`;
}

/** What the pusher reads, whichever hook judged the push. */
export function admissionMessage(admission: Admission): string {
  if (!admission.accepted) {
    const { refusal, others = [], unjudged } = admission;
    const rest = unjudged ? `dehub stopped there, and did not judge ${plural(unjudged, 'more ref')}\n` : '';
    const versions = refusal.ref === PROBE_REF ? `${VERSIONS_LINE}\n` : '';
    return formatRefusals([refusal, ...others]) + rest + versions;
  }
  const { commits, warnings } = admission;
  const lines = warnings.slice(0, MOST_WARNINGS).map((warning) => `dehub warning: ${printable(warning)}`);
  if (warnings.length > MOST_WARNINGS) lines.push(`dehub: ${plural(warnings.length - MOST_WARNINGS, 'more warning')}`);
  if (commits > 0) lines.push(`dehub verified ${plural(commits, 'commit')}`);
  // The remote does not name the pin, since a pin is worth something only if it comes by another route.
  if (admission.changesPolicy) lines.push('dehub: the config has changed. `dehub trust` prints the pin to hand out.');
  return lines.map((line) => `${line}\n`).join('');
}
