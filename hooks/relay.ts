import type { Duplex } from 'node:stream';
import { DehubError } from '../lib/core/errors.js';
import { refusalOf } from '../lib/core/refusal.js';
import type { Admission, RefUpdate } from '../lib/core/rules/admission/push.js';
import type { Quarantine } from '../lib/core/store/repository.js';
import { admissionMessage, progressMessage } from './messages.js';
import { parseHookInput } from './updates.js';

/**
 * The server's pre-receive hook. It uses only what is built into the shell, so a push starts no further process, and
 * it talks over a descriptor that it inherits through git, so there is no socket to find and no secret to keep.
 */
export const RELAY_SCRIPT = `#!/bin/sh
# Written by dehub serve. Sends the push to the server on descriptor 3, and passes only on the word "accept".
{
  printf '%s\\n' "objects=$GIT_OBJECT_DIRECTORY" "alternates=$GIT_ALTERNATE_OBJECT_DIRECTORIES"
  while IFS= read -r update; do printf '%s\\n' "$update"; done
  echo
} >&3 || exit 1
while IFS= read -r line <&3; do
  case $line in
    accept) exit 0 ;;
    'say '*) printf '%s\\n' "\${line#say }" >&2 ;;
    *) exit 1 ;;
  esac
done
exit 1
`;

export type Judge = (
  updates: RefUpdate[],
  quarantine: Quarantine,
  tellProgress: (commits: number) => void,
) => Promise<Admission>;

/** The hook's message up to its closing blank line, or undefined if git ended without running the hook. */
function hear(channel: Duplex): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let ending = '';
    channel.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      ending = (ending + chunk.subarray(-2).toString('latin1')).slice(-2);
      if (ending === '\n\n') resolve(Buffer.concat(chunks).subarray(0, -1));
    });
    channel.on('error', () => resolve(undefined));
    channel.on('close', () => resolve(undefined));
  });
}

function parse(message: Buffer): { updates: RefUpdate[]; quarantine: Quarantine } {
  const headerEnd = message.indexOf('\n', message.indexOf('\n') + 1) + 1;
  const header = /^objects=([^\n]*)\nalternates=([^\n]*)\n$/.exec(message.subarray(0, headerEnd).toString());
  if (!header) throw new DehubError('git-failed', 'the hook did not say where the pushed objects are');
  return {
    updates: parseHookInput(message.subarray(headerEnd)),
    quarantine: { objectDirectory: header[1] || undefined, alternateObjectDirectories: header[2] || undefined },
  };
}

/** The server's side of the talk. Gives the verdict that the hook was sent, or undefined if the hook never ran. */
export async function answerRelay(channel: Duplex, judge: Judge): Promise<Admission | undefined> {
  const message = await hear(channel);
  if (!message) return undefined;
  const say = (text: string): void => void channel.write(text.replace(/[^\n]*\n/g, 'say $&'));
  let admission: Admission;
  try {
    const { updates, quarantine } = parse(message);
    admission = await judge(updates, quarantine, (commits) => say(progressMessage(commits)));
  } catch (error) {
    admission = { accepted: false, refusal: refusalOf(error) };
  }
  say(admissionMessage(admission));
  channel.end(admission.accepted ? 'accept\n' : 'refuse\n');
  return admission;
}
