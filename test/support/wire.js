// Requests that git itself would never send, and a look at what a push left in the data folder.
import { readdirSync } from 'node:fs';
import { mustBytes } from './run.js';

export const ZERO = '0'.repeat(40);

export function packet(text) {
  const data = Buffer.from(text);
  return Buffer.concat([Buffer.from((data.length + 4).toString(16).padStart(4, '0')), data]);
}

/** A pack of all that these commits reach. */
export const packOf = (project, ...tips) =>
  mustBytes('git', ['pack-objects', '--stdout', '--revs', '-q'], {
    cwd: project.dir,
    input: tips.map((tip) => `${tip}\n`).join(''),
  });

/** The body of a push. Each command is "OLD NEW REF". */
export function pushBody(commands, pack = Buffer.alloc(0), capabilities = 'report-status side-band-64k') {
  const lines = commands.map((command, at) =>
    packet(Buffer.concat([Buffer.from(command), Buffer.from(at === 0 ? `\0${capabilities}` : '')])),
  );
  return Buffer.concat([...lines, Buffer.from('0000'), pack]);
}

/** Posts to git-receive-pack or git-upload-pack, as the admin unless told otherwise: { status, text }. */
export async function postGit(server, name, service, body, { password = server.token, headers } = {}) {
  const response = await server.fetch(`/${name}.git/git-${service}`, {
    method: 'POST',
    password,
    body,
    duplex: 'half',
    headers: { 'content-type': `application/x-git-${service}-request`, ...headers },
  });
  return { status: response.status, text: await response.text() };
}

/** Starts a push and holds back the end of its body until `finish()`, which gives the answer. */
export function heldPush(server, name, body) {
  let controller;
  const stream = new ReadableStream({
    start(given) {
      controller = given;
      controller.enqueue(body.subarray(0, -10));
    },
  });
  const answer = postGit(server, name, 'receive-pack', stream).catch((error) => ({ error }));
  return {
    answer,
    finish() {
      controller.enqueue(body.subarray(-10));
      controller.close();
      return answer;
    },
  };
}

/** Every path below a folder, but for the verifier's index, which may be made at any time. */
export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => !/(^|\/)dehub(\/|$)/.test(path))
    .sort();

export const isReceiving = (gitDir) => readdirSync(`${gitDir}/objects`).some((name) => name.startsWith('tmp_objdir'));
