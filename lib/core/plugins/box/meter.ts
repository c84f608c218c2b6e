// Rewrites the engine's WebAssembly so that it counts its own work. QuickJS's interrupt handler is polled only
// between bytecodes, so a single call of a built-in (a search, a sort, BigInt arithmetic) could run for hours.
import parser, { type IMemoryType, type IOperatorInformation, type ITypeEntry } from 'wasmparser';
import * as add from './instructions.js';
import { type Code, GLOBAL, OP, TYPE, unsigned } from './instructions.js';

export const PAGE_BYTES = 65_536;

// wasmparser declares these as const enums, which cannot be imported.
const STATE = { endSection: 4, type: 11, function: 13, memory: 15, body: 28, operator: 30 };
const SECTION = { memory: 5, global: 6, export: 7, code: 10 };
const EXPORTED_GLOBAL = 3;
const HAS_MAXIMUM = 1;
const HEADER_BYTES = 8;

type Reader = InstanceType<typeof parser.BinaryReader>;

function sized(bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(unsigned(bytes.length)), bytes]);
}

/** The position just after the LEB128 number that starts at `at`, and that number. */
function numberAt(wasm: Uint8Array, at: number): { end: number; value: number } {
  let value = 0;
  for (let end = at; ; end++) {
    const byte = wasm[end] ?? 0;
    value += (byte & 0x7f) * 2 ** (7 * (end - at));
    if (byte < 0x80) return { end: end + 1, value };
  }
}

function additionAfter(code: number): Code | undefined {
  if (code === OP.loop) return add.COUNT_STEP;
  if (add.computesF64(code)) return add.ONE_F64_NAN;
  return add.computesF32(code) ? add.ONE_F32_NAN : undefined;
}

function additionBefore(code: number): Code | undefined {
  if (code === OP.return) return add.LEAVE_FRAME;
  return code === OP.memoryCopy || code === OP.memoryFill ? add.COUNT_BYTES : undefined;
}

/** The body is wrapped in a block, so that a branch out of the function also gives its frame back. */
function meterFunction(wasm: Uint8Array, reader: Reader, start: number, resultType: number): Buffer {
  const parts: Uint8Array[] = [];
  let copied = start;
  const insert = (at: number, code: Code): void => {
    parts.push(wasm.subarray(copied, at), Uint8Array.from(code));
    copied = at;
  };
  insert(reader.position, [...add.COUNT_STEP, ...add.ENTER_FRAME, OP.block, resultType]);
  for (let at = reader.position; reader.read() && reader.state === STATE.operator; at = reader.position) {
    const code: number = (reader.result as IOperatorInformation).code;
    const [before, after] = [additionBefore(code), additionAfter(code)];
    if (before) insert(at, before);
    if (after) insert(reader.position, after);
    if (code === OP.memoryGrow) {
      insert(at, add.GROW_OR_STOP);
      copied = reader.position;
    }
  }
  insert(reader.position, [...add.LEAVE_FRAME, OP.end]);
  return sized(Buffer.concat(parts));
}

function withEntries(content: Uint8Array, entries: Code[]): Buffer {
  const count = numberAt(content, 0);
  const head = Buffer.from(unsigned(count.value + entries.length));
  return Buffer.concat([head, content.subarray(count.end), Buffer.from(entries.flat())]);
}

function exportedGlobals(): Code[] {
  const names = { meter_steps: GLOBAL.steps, meter_stopped_by: GLOBAL.stoppedBy, meter_operand: GLOBAL.i32 };
  return Object.entries(names).map(([name, index]) => [...sized(Buffer.from(name)), EXPORTED_GLOBAL, index]);
}

/** Not a general tool: it relies on the shape of the one pinned build (one global, no multiple results). */
export function meter(wasm: Uint8Array<ArrayBuffer>, memoryBytes: number): Buffer {
  const reader = new parser.BinaryReader();
  reader.setData(wasm.buffer, 0, wasm.length);
  const output: Uint8Array[] = [wasm.subarray(0, HEADER_BYTES)];
  const resultOfType: number[] = [];
  const resultOfFunction: number[] = [];
  const bodies: Buffer[] = [];
  let firstPages = 0;
  let sectionStart = HEADER_BYTES;

  const rewritten = (id: number, content: Uint8Array): Uint8Array => {
    if (id === SECTION.global) return withEntries(content, add.ADDED_GLOBALS);
    if (id === SECTION.export) return withEntries(content, exportedGlobals());
    if (id === SECTION.code) return Buffer.concat([Buffer.from(unsigned(bodies.length)), ...bodies]);
    if (id !== SECTION.memory) return content;
    return Buffer.from([1, HAS_MAXIMUM, ...unsigned(firstPages), ...unsigned(memoryBytes / PAGE_BYTES)]);
  };

  for (let at = 0; reader.read(); at = reader.position) {
    const state: number = reader.state;
    if (state === STATE.type) {
      const [result] = (reader.result as ITypeEntry).returns ?? [];
      resultOfType.push(result ? result.code & 0x7f : TYPE.none);
    } else if (state === STATE.function) {
      resultOfFunction.push(resultOfType[(reader.result as { typeIndex: number }).typeIndex] ?? TYPE.none);
    } else if (state === STATE.memory) {
      firstPages = (reader.result as IMemoryType).limits.initial;
    } else if (state === STATE.body) {
      // Each body starts with its size, and the first is read together with the number of bodies.
      const start = numberAt(wasm, bodies.length === 0 ? numberAt(wasm, at).end : at).end;
      bodies.push(meterFunction(wasm, reader, start, resultOfFunction[bodies.length] ?? TYPE.none));
    } else if (state === STATE.endSection) {
      const id = wasm[sectionStart] ?? 0;
      const size = numberAt(wasm, sectionStart + 1);
      sectionStart = size.end + size.value;
      output.push(Uint8Array.of(id), sized(rewritten(id, wasm.subarray(size.end, sectionStart))));
    }
  }
  return Buffer.concat(output);
}
