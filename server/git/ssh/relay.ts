// The only program that sshd runs. It decides nothing and loads next to nothing: the running server does the work.
//   relay.js SOCKET key TYPE BASE64   as AuthorizedKeysCommand, prints the key's line if some repository lists it
//   relay.js SOCKET run FINGERPRINT   as that line's forced command, joins the client to the server
import { createHash } from 'node:crypto';
import { connect, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shellWord } from '../../../lib/core/text.js';
import { PacketReader, packet } from '../transport/packets.js';
import { CHANNEL, isPrivateFolder, type Question } from './wire.js';

/** Longer than any command that is served, and short enough for one packet. */
const LONGEST_VARIABLE = 2000;

const [socketPath = '', mode, first = '', second = ''] = process.argv.slice(2);

const write = (stream: NodeJS.WriteStream, data: Buffer | string): Promise<unknown> =>
  new Promise((written) => stream.write(data, written));

function ask(question: Question): Socket {
  if (!isPrivateFolder(dirname(socketPath))) throw new Error('the folder of the socket is missing or not private');
  const socket = connect(socketPath);
  socket.write(packet(JSON.stringify(question)));
  return socket;
}

/** Passes the answer on, and gives its exit status. */
async function hear(socket: Socket, output: NodeJS.WriteStream): Promise<number> {
  const reader = new PacketReader(socket);
  for (let data = await reader.next(); data; data = await reader.next()) {
    if (data[0] === CHANNEL.status) return data[1] ?? 1;
    await write(data[0] === CHANNEL.output ? output : process.stderr, data.subarray(1));
  }
  return 1;
}

async function lookUp(type: string, base64: string): Promise<number> {
  if (!/^[\w@.-]+ [A-Za-z0-9+/]+=*$/.test(`${type} ${base64}`)) return 1;
  const key = `SHA256:${createHash('sha256').update(base64, 'base64').digest('base64').replace(/=+$/, '')}`;
  // No word of the server's reaches sshd, so no answer can be more than a yes to this one line.
  if ((await hear(ask({ ask: 'key', key }), process.stderr)) !== 0) return 0;
  const words = ['exec', process.execPath, fileURLToPath(import.meta.url), socketPath, 'run', key];
  const command = words.map(shellWord).join(' ').replaceAll('"', '\\"');
  await write(process.stdout, `restrict,command="${command}" ${type} ${base64}\n`);
  return 0;
}

function run(key: string): Promise<number> {
  const variable = (name: string): string => (process.env[name] ?? '').slice(0, LONGEST_VARIABLE);
  const [address = ''] = variable('SSH_CONNECTION').split(' ');
  const socket = ask({
    ask: 'run',
    key,
    address,
    command: variable('SSH_ORIGINAL_COMMAND'),
    protocol: variable('GIT_PROTOCOL'),
  });
  process.stdin.pipe(socket);
  return hear(socket, process.stdout);
}

for (const stream of [process.stdin, process.stdout, process.stderr]) stream.on('error', () => process.exit(1));
try {
  process.exit(await (mode === 'run' ? run(first) : lookUp(first, second)));
} catch {
  await write(process.stderr, 'dehub: The server is not running, or has closed the connection. Try again.\n');
  process.exit(1);
}
