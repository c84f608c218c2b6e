// QuickJS, metered. Its package's own wrapper is not used: that one hands the host's clock to the engine, and turns
// the host's errors into exceptions that a plugin could catch.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { sha256Of } from '../../bytes.js';
import { DehubError } from '../../errors.js';
import { BUDGETS } from '../budgets.js';
import { Stop } from './messages.js';
import { meter } from './meter.js';

const ENGINE_SHA256 = '4dc2ff0d041a35fa89e2b08158c4fd4b625aafd134a297eb8da33a99f776ee21';

/** The address of a JavaScript value inside the engine. */
export type Handle = number;

type Native =
  | '_initialize'
  | 'wasm_malloc'
  | 'wasm_free'
  | 'qjs_init2'
  | 'qjs_set_max_stack_size'
  | 'qjs_set_module_loader'
  | 'qjs_eval'
  | 'qjs_call'
  | 'qjs_free_value'
  | 'qjs_free_cstring'
  | 'qjs_new_host_function'
  | 'qjs_new_string'
  | 'qjs_new_array_buffer'
  | 'qjs_get_undefined'
  | 'qjs_get_exception'
  | 'qjs_get_string_len'
  | 'qjs_get_array_buffer'
  | 'qjs_is_exception'
  | 'qjs_is_array_buffer'
  | 'qjs_is_job_pending'
  | 'qjs_execute_pending_job'
  | 'qjs_promise_state'
  | 'qjs_promise_result';

export type Engine = Record<Native, (...args: number[]) => number> &
  Record<'meter_steps' | 'meter_stopped_by' | 'meter_operand' | '__stack_pointer', { value: number }> & {
    memory: { buffer: ArrayBuffer; grow(pages: number): number };
  };

// TypeScript declares WebAssembly only together with the whole DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Engine };
  RuntimeError: new () => Error;
};

export const isTrap = (error: unknown): boolean => error instanceof WebAssembly.RuntimeError;

function compile(): object {
  const wasm = new Uint8Array(readFileSync(createRequire(import.meta.url).resolve('quickjs-wasi/quickjs.wasm')));
  if (sha256Of(wasm) !== ENGINE_SHA256) {
    throw new DehubError(
      'missing-program',
      'the installed quickjs-wasi is not the build that plugins are judged with; install dehub again',
    );
  }
  return new WebAssembly.Module(meter(wasm, BUDGETS.memoryBytes));
}

const compiled = compile();

function forbidden(what: string): () => never {
  return () => {
    throw new Stop(`tried to ${what}, which no plugin can do`);
  };
}

/** These imports are all that the engine can reach. `onHostCall` gets the arguments of the one host function. */
export function instantiate(onHostCall: (count: number, address: number) => Handle): Engine {
  // While it starts, the engine asks for the time and for random bytes. It gets zeros.
  const zeros = (address: number, length: number): number => {
    new Uint8Array(engine.memory.buffer, address, length).fill(0);
    return 0;
  };
  const engine: Engine = new WebAssembly.Instance(compiled, {
    env: {
      host_call: (_name: number, _length: number, _self: number, count: number, address: number) =>
        onHostCall(count, address),
      host_module_normalize: forbidden('import a module'),
      host_module_load: forbidden('import a module'),
      host_get_timezone_offset: forbidden('read the time zone'),
      host_interrupt: forbidden('reach the host'),
      host_promise_rejection: forbidden('reach the host'),
    },
    wasi_snapshot_preview1: {
      clock_time_get: (_clock: number, _precision: bigint, address: number) => zeros(address, 8),
      random_get: zeros,
      fd_close: forbidden('use a file'),
      fd_fdstat_get: forbidden('use a file'),
      fd_seek: forbidden('use a file'),
      fd_write: forbidden('use a file'),
    },
  }).exports;
  return engine;
}
