import { DehubError } from '../../errors.js';
import { shorten } from '../../text.js';
import { BUDGETS } from '../budgets.js';
import type { Handle } from './engine.js';
import { type Ask, hostFunction } from './host.js';
import { Machine } from './machine.js';
import { type Call, type Outcome, Stop } from './messages.js';
import { PAGE_BYTES } from './meter.js';
import { PRELUDE } from './prelude.js';

// eval, RegExp, JSON, Proxy, Map and Set, typed arrays, Promise, BigInt. Left out: Date, performance and WeakRef.
const INTRINSICS = 0b1_1111_1110;
const AS_SCRIPT = 0;
const AS_MODULE = 1;
/** Free from the start, since an instance that has to grow cannot be used again. */
const ROOM_BYTES = 1024 * 1024;
const PROMISE = { pending: 0, rejected: 2 };

/** The engine as it stands after the prelude. Its whole state is its memory and its stack pointer. */
function boot(): { memory: Uint8Array; stackPointer: number; dispatch: Handle } {
  const machine = new Machine();
  const { engine } = machine;
  engine.meter_steps.value = BUDGETS.steps;
  engine._initialize();
  if (engine.qjs_init2(INTRINSICS) !== 0)
    throw new DehubError('internal-error', 'the JavaScript engine for plugins did not start');
  // QuickJS's own check throws an error that a plugin could catch; the meter's check does not.
  engine.qjs_set_max_stack_size(0);
  engine.qjs_set_module_loader(1);
  const host = machine.withBytes('host', (address, length) => engine.qjs_new_host_function(address, length, 0));
  const dispatch = machine.call(machine.evaluate(PRELUDE, 'dehub', AS_SCRIPT), host);
  engine.wasm_free(engine.wasm_malloc(ROOM_BYTES));
  return {
    memory: new Uint8Array(engine.memory.buffer.slice(0)),
    stackPointer: engine.__stack_pointer.value,
    dispatch,
  };
}

const start = boot();
let spare: Machine | undefined;

/** Every call begins from the same bytes. An instance is used again only if it never grew, and is overwritten whole. */
function freshMachine(): Machine {
  const machine = spare ?? new Machine();
  const { engine } = machine;
  const missingPages = (start.memory.length - engine.memory.buffer.byteLength) / PAGE_BYTES;
  if (missingPages > 0) engine.memory.grow(missingPages);
  new Uint8Array(engine.memory.buffer).set(start.memory);
  engine.__stack_pointer.value = start.stackPointer;
  engine.meter_stopped_by.value = 0;
  engine.meter_steps.value = BUDGETS.steps;
  return machine;
}

/** Gives the prelude's answer: `y` or `n` and a reason, or `!` and what went wrong. */
function converse(machine: Machine, { kind, source, input }: Call): string {
  const { engine } = machine;
  const dispatch = (what: string, value: Handle): Handle =>
    machine.call(start.dispatch, machine.put(what), value, machine.put(what === 'error' ? '' : input));
  const fail = (error: Handle): never => {
    const described = dispatch('error', error);
    if (engine.qjs_is_exception(described)) throw new Stop('threw something that cannot be shown');
    throw new Stop(String(machine.get(described)).slice(1));
  };
  const settled = (result: Handle): Handle => {
    if (engine.qjs_is_exception(result)) fail(engine.qjs_get_exception());
    while (engine.qjs_is_job_pending()) if (engine.qjs_execute_pending_job() < 0) fail(engine.qjs_get_exception());
    return result;
  };

  const loading = settled(machine.evaluate(source, 'plugin', AS_MODULE));
  const state = engine.qjs_promise_state(loading);
  if (state === PROMISE.pending) throw new Stop('waits for something that never happens');
  const exported = engine.qjs_promise_result(loading);
  if (state === PROMISE.rejected) fail(exported);
  return String(machine.get(settled(dispatch(kind, exported))));
}

/** Runs one call to its end on this thread, whose stack must be large (see `pool.ts`). */
export function callPlugin(call: Call, ask: Ask): Outcome {
  const machine = freshMachine();
  machine.host = hostFunction(machine, ask);
  let answer: string;
  try {
    answer = converse(machine, call);
  } catch (error) {
    answer = `!${machine.blame(error)}`;
  }
  spare = machine.engine.memory.buffer.byteLength === start.memory.length ? machine : undefined;
  const steps = BUDGETS.steps - Math.max(0, machine.engine.meter_steps.value);
  const words = shorten(answer.slice(1), BUDGETS.reasonLength);
  if (answer[0] !== 'y' && answer[0] !== 'n') return { steps, failure: words };
  return { steps, yes: answer[0] === 'y', ...(words && { reason: words }) };
}
