// The thread that plugins run on. An error that is not a plugin's own ends it, and the pool reports that.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { callPlugin } from './call.js';
import type { Call, FromWorker, Question, Reply, WorkerSetup } from './messages.js';

const { replies, replied } = workerData as WorkerSetup;

const send = (message: FromWorker): void => parentPort?.postMessage(message);

function ask(question: Question): Reply {
  send({ question });
  for (;;) {
    Atomics.store(replied, 0, 0);
    const received = receiveMessageOnPort(replies);
    if (received) return received.message as Reply;
    Atomics.wait(replied, 0, 0);
  }
}

parentPort?.on('message', (call: Call) => send({ outcome: callPlugin(call, ask) }));
