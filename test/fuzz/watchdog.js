// A case that spins never lets a timer of its own thread run, so another thread watches.
import { writeSync } from 'node:fs';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const PATIENCE_MINUTES = 5;

if (!isMainThread) {
  let timer;
  parentPort.on('message', (label) => {
    clearTimeout(timer);
    if (label === undefined) return;
    timer = setTimeout(() => {
      writeSync(2, `This case hangs: ${label}\n`);
      process.kill(process.pid, 'SIGKILL');
    }, PATIENCE_MINUTES * 60_000);
  });
}

let worker;

/** Ends the process, naming the case, unless this is called again in time. With no label, it stops watching. */
export function watch(label) {
  worker ??= new Worker(new URL(import.meta.url), { execArgv: [] });
  worker.unref();
  worker.postMessage(label);
}
