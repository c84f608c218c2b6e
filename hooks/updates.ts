import { isUtf8 } from 'node:buffer';
import { DehubError } from '../lib/core/errors.js';
import { refuse } from '../lib/core/refusal.js';
import type { RefUpdate } from '../lib/core/rules/admission/push.js';

const UPDATE_LINE = /^([0-9a-f]{40}|[0-9a-f]{64}) ([0-9a-f]{40}|[0-9a-f]{64}) ([^\0\n]+)$/;

/** `OLD NEW REF`, as git writes it on the wire and to a hook. Undefined for any other line. */
export function parseUpdate(line: string): RefUpdate | undefined {
  const [, oldId, newId, ref] = UPDATE_LINE.exec(line) ?? [];
  return oldId && newId && ref && oldId.length === newId.length ? { ref, oldId, newId } : undefined;
}

/** Reads the whole input of a pre-receive hook. */
export function parseHookInput(input: Buffer): RefUpdate[] {
  // Decoding other bytes would have the rules judge a name that is not the one git then writes.
  if (!isUtf8(input)) {
    refuse('ref-not-allowed', 'The name of a pushed ref is not UTF-8 text.', 'Rename it, and push again.');
  }
  const lines = input.toString().split('\n');
  if (lines.pop() !== '' || lines.length === 0)
    throw new DehubError('git-failed', 'git gave the hook no whole list of refs');
  return lines.map((line) => {
    const update = parseUpdate(line);
    if (!update) throw new DehubError('git-failed', 'git gave the hook a line that is not "OLD NEW REF"');
    return update;
  });
}
