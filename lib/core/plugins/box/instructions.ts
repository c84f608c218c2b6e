// The few WebAssembly instructions that the meter adds to the engine, as bytes.

export type Code = readonly number[];

export const OP = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  return: 0x0f,
  select: 0x1b,
  globalGet: 0x23,
  globalSet: 0x24,
  memoryGrow: 0x40,
  i32Const: 0x41,
  f32Const: 0x43,
  f64Const: 0x44,
  i32LessThan: 0x48,
  f32Equal: 0x5b,
  f64Equal: 0x61,
  i32Add: 0x6a,
  i32Subtract: 0x6b,
  i32ShiftRight: 0x76,
  memoryCopy: 0xfc0a,
  memoryFill: 0xfc0b,
} as const;

export const TYPE = { i32: 0x7f, f32: 0x7d, f64: 0x7c, none: 0x40 } as const;

/** The engine has one global, its stack pointer. The meter adds the rest. */
export const GLOBAL = { stackPointer: 0, steps: 1, stoppedBy: 2, i32: 3, f32: 4, f64: 5 } as const;

export const STOPPED_BY = { steps: 1, stack: 2, memory: 3 } as const;

/** The engine's stack grows down from 1 MiB to 0. Leaf functions use a little below the pointer, hence a floor. */
export const STACK_FLOOR = 16 * 1024;

/** Every call takes this much of the engine's stack, so that the host's own stack has a known bound too. */
const FRAME_BYTES = 64;

const COPIED_BYTES_PER_STEP_LOG2 = 4;

export function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

const get = (global: number): Code => [OP.globalGet, global];
const set = (global: number): Code => [OP.globalSet, global];
const constant = (value: number): Code => [OP.i32Const, ...signed(value)];
const F32_NAN = [OP.f32Const, 0, 0, 0xc0, 0x7f];
const F64_NAN = [OP.f64Const, 0, 0, 0, 0, 0, 0, 0xf8, 0x7f];

/** A trap unwinds the whole engine: no `catch` or `finally` of the plugin runs. */
function stopBelow(value: Code, floor: number, why: number): Code {
  const stop = [...constant(why), ...set(GLOBAL.stoppedBy), OP.unreachable];
  return [...value, ...constant(floor), OP.i32LessThan, OP.if, TYPE.none, ...stop, OP.end];
}

function take(global: number, amount: Code, floor: number, why: number): Code {
  return [...get(global), ...amount, OP.i32Subtract, ...set(global), ...stopBelow(get(global), floor, why)];
}

/** Copies the top of the operand stack into a scratch global. */
const keep = (global: number): Code => [...set(global), ...get(global)];

function oneNaN(global: number, nan: Code, equal: number): Code {
  return [...keep(global), ...nan, ...get(global), ...get(global), equal, OP.select];
}

export const COUNT_STEP = take(GLOBAL.steps, constant(1), 0, STOPPED_BY.steps);

export const ENTER_FRAME = take(GLOBAL.stackPointer, constant(FRAME_BYTES), STACK_FLOOR, STOPPED_BY.stack);

export const LEAVE_FRAME = [
  ...get(GLOBAL.stackPointer),
  ...constant(FRAME_BYTES),
  OP.i32Add,
  ...set(GLOBAL.stackPointer),
];

/** Goes before a bulk copy or fill, whose length is on top of the operand stack. */
export const COUNT_BYTES = [
  ...keep(GLOBAL.i32),
  ...take(
    GLOBAL.steps,
    [...get(GLOBAL.i32), ...constant(COPIED_BYTES_PER_STEP_LOG2), OP.i32ShiftRight],
    0,
    STOPPED_BY.steps,
  ),
];

/** Replaces `memory.grow`. The pages asked for stay in a global, to tell the cap from a host that is out of memory. */
export const GROW_OR_STOP = [
  ...keep(GLOBAL.i32),
  ...stopBelow([OP.memoryGrow, 0], 0, STOPPED_BY.memory),
  // `memory.grow` gives the old size: the size now (0x3f), less the pages asked for.
  ...[0x3f, 0, ...get(GLOBAL.i32), OP.i32Subtract],
];

/** The bits of a computed NaN differ between processors; nothing else in WebAssembly's arithmetic does. */
export const ONE_F32_NAN = oneNaN(GLOBAL.f32, F32_NAN, OP.f32Equal);
export const ONE_F64_NAN = oneNaN(GLOBAL.f64, F64_NAN, OP.f64Equal);

/** From `ceil` to `max`, and the conversion from the other width. */
export const computesF32 = (code: number): boolean => (code >= 0x8d && code <= 0x97) || code === 0xb6;
export const computesF64 = (code: number): boolean => (code >= 0x9b && code <= 0xa5) || code === 0xbb;

const MUTABLE = 1;

/** The declarations of the globals that follow the stack pointer, in the order of `GLOBAL`. */
export const ADDED_GLOBALS: Code[] = [
  [TYPE.i32, MUTABLE, ...constant(0), OP.end],
  [TYPE.i32, MUTABLE, ...constant(0), OP.end],
  [TYPE.i32, MUTABLE, ...constant(0), OP.end],
  [TYPE.f32, MUTABLE, ...F32_NAN, OP.end],
  [TYPE.f64, MUTABLE, ...F64_NAN, OP.end],
];
