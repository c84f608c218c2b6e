// `dehub demo`: a server and a sample project in a temporary folder, which goes when the demo ends.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { DehubError } from '../../lib/core/errors.js';
import { gitEnvironment } from '../../lib/core/store/process.js';
import { printable, printableLines, shellWord } from '../../lib/core/text.js';
import { paint } from '../terminal/colour.js';
import { DEHUB_MAIN, type Narrator } from './actor.js';
import { buildSampleProject } from './sample-project.js';

export interface DemoOptions {
  port: string;
  stay?: boolean;
}

const narrator: Narrator = {
  chapter: (title) => console.log(`\n${paint('bold', `== ${title}`)}`),
  command(who, line, output) {
    console.log(`\n${paint('cyan', `${who}$`)} ${printable(line)}`);
    if (output !== '') console.log(printableLines(output.replace(/ +$/gm, '')));
  },
};

/** The address in the server's `ready` log line. */
function addressOf(server: ChildProcess & Record<'stdout' | 'stderr', NodeJS.ReadableStream>): Promise<string> {
  return new Promise((resolve, reject) => {
    let complaint = '';
    server.stderr.on('data', (chunk) => {
      complaint += chunk;
    });
    server
      .on('error', reject)
      .on('close', () => reject(new DehubError('program-failed', complaint.replace(/^dehub: /, '').trim())));
    createInterface({ input: server.stdout }).on('line', (line) => {
      const { msg, address } = JSON.parse(line) as { msg?: string; address: string };
      if (msg === 'ready') resolve(address);
    });
  });
}

export async function demo({ port, stay = process.stdout.isTTY === true }: DemoOptions): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'dehub-demo-'));
  const token = randomBytes(16).toString('hex');
  const server = spawn(process.execPath, [DEHUB_MAIN, 'serve', '--data', join(folder, 'server'), '--port', port], {
    env: gitEnvironment({ HOME: folder, DEHUB_ADMIN_TOKEN: token, DEHUB_STOP_SECONDS: '1' }),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const stopped = once(server, 'close').catch(() => {});
  // Also when the process is cut short, as by a closed pipe.
  process.once('exit', () => {
    server.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  let interrupted = false;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      interrupted = true;
      server.kill();
    });
  }
  try {
    const url = await addressOf(server);
    console.log(`A dehub server is running at ${url}, with throwaway keys in ${folder}.`);
    const { alice } = await buildSampleProject({ url, token, folder, narrator });
    if (!stay) {
      console.log('\nThat was the demo. Run it on a terminal, or with --stay, to keep the server up and explore.');
      return;
    }
    narrator.chapter('Your turn');
    console.log(`\nBrowse ${url}/greeter, or be Alice in another terminal:\n`);
    console.log(`  cd ${shellWord(alice.dir)}\n  dehub reviews show farewell --patch\n  dehub land farewell`);
    console.log('\nCtrl-C stops the server and removes everything.');
    await stopped;
    if (!interrupted) throw new DehubError('program-failed', 'The server has stopped by itself. Run the demo again.');
  } catch (error) {
    throw interrupted ? new DehubError('cancelled', 'The demo was interrupted.') : error;
  } finally {
    server.kill();
    await stopped;
  }
}
