import { DehubError } from '../../errors.js';
import { BUDGETS, PRICES } from '../budgets.js';
import { type Engine, type Handle, instantiate, isTrap } from './engine.js';
import { STACK_FLOOR, STOPPED_BY } from './instructions.js';
import { Stop } from './messages.js';
import { PAGE_BYTES } from './meter.js';

export type HostValue = string | Uint8Array;
export type HostFunction = (args: HostValue[]) => HostValue;

const MOST_HOST_ARGUMENTS = 8;
const OUT_OF_STEPS = `used up its ${BUDGETS.steps.toLocaleString('en-US')} steps`;
const OUT_OF_MEMORY = `used up its ${BUDGETS.memoryBytes / 2 ** 20} MiB of memory`;
const OUT_OF_STACK = 'used up its stack: its calls are nested too deeply';

/** One instance of the engine, with the means to move text and bytes in and out of it. */
export class Machine {
  readonly engine: Engine = instantiate((count, address) => this.#hostCall(count, address));
  host: HostFunction = () => '';

  spend(steps: number): void {
    if (steps > this.engine.meter_steps.value) throw new Stop(OUT_OF_STEPS);
    this.engine.meter_steps.value -= steps;
  }

  /** Copies into the engine's memory, with a closing zero, for as long as `use` runs. */
  withBytes<T>(value: HostValue, use: (address: number, length: number) => T): T {
    const bytes = typeof value === 'string' ? Buffer.from(value) : value;
    const address = this.#allocate(bytes.length + 1);
    const memory = new Uint8Array(this.engine.memory.buffer);
    memory.set(bytes, address);
    memory[address + bytes.length] = 0;
    const result = use(address, bytes.length);
    this.engine.wasm_free(address);
    return result;
  }

  put(value: HostValue): Handle {
    const make = typeof value === 'string' ? this.engine.qjs_new_string : this.engine.qjs_new_array_buffer;
    return this.withBytes(value, make);
  }

  /** An ArrayBuffer as bytes, and anything else as text. */
  get(handle: Handle): HostValue {
    const { engine } = this;
    const isBuffer = engine.qjs_is_array_buffer(handle) !== 0;
    const lengthAddress = this.#allocate(4);
    const address = (isBuffer ? engine.qjs_get_array_buffer : engine.qjs_get_string_len)(handle, lengthAddress);
    if (address === 0) throw new Stop('gave a value that cannot be read');
    const length = this.#word(lengthAddress);
    this.spend(Math.ceil(length / PRICES.bytesPerStep));
    const bytes = Buffer.from(new Uint8Array(engine.memory.buffer, address, length));
    engine.wasm_free(lengthAddress);
    if (isBuffer) return bytes;
    engine.qjs_free_cstring(address);
    return bytes.toString();
  }

  evaluate(source: string, name: string, flags: number): Handle {
    return this.withBytes(source, (address, length) =>
      this.withBytes(name, (nameAddress) => this.engine.qjs_eval(address, length, nameAddress, flags)),
    );
  }

  call(callee: Handle, ...args: Handle[]): Handle {
    const list = Buffer.alloc(4 * args.length);
    for (const [index, handle] of args.entries()) list.writeUInt32LE(handle, 4 * index);
    const self = this.engine.qjs_get_undefined();
    return this.withBytes(list, (address) => this.engine.qjs_call(callee, self, args.length, address));
  }

  /** Why the plugin is at fault for `error`. Whatever is this machine's fault is thrown on: it is no verdict. */
  blame(error: unknown): string {
    if (error instanceof Stop) return error.message;
    if (!isTrap(error)) throw error;
    const { meter_stopped_by, meter_operand, __stack_pointer, memory } = this.engine;
    if (meter_stopped_by.value === STOPPED_BY.steps) return OUT_OF_STEPS;
    if (meter_stopped_by.value === STOPPED_BY.memory) {
      const wanted = memory.buffer.byteLength + (meter_operand.value >>> 0) * PAGE_BYTES;
      if (wanted > BUDGETS.memoryBytes) return OUT_OF_MEMORY;
      throw new DehubError('internal-error', 'this machine has no memory left for a plugin');
    }
    return __stack_pointer.value < STACK_FLOOR ? OUT_OF_STACK : 'crashed the JavaScript engine';
  }

  #allocate(length: number): number {
    const address = this.engine.wasm_malloc(length);
    if (address === 0) throw new Stop(OUT_OF_MEMORY);
    return address;
  }

  #word(address: number): number {
    return new DataView(this.engine.memory.buffer).getUint32(address, true);
  }

  #hostCall(count: number, address: number): Handle {
    this.spend(PRICES.hostCall);
    const length = Math.min(count, MOST_HOST_ARGUMENTS);
    const result = this.host(Array.from({ length }, (_, index) => this.get(this.#word(address + 4 * index))));
    this.spend(Math.ceil(result.length / PRICES.bytesPerStep));
    return this.put(result);
  }
}
