import { PRICES } from '../budgets.js';
import { hash, isSigned } from './crypto.js';
import type { HostFunction, HostValue, Machine } from './machine.js';
import { type Question, type Reply, Stop } from './messages.js';

export type Ask = (question: Question) => Reply;

const asBytes = (value: HostValue = ''): Buffer => Buffer.from(value);
const asText = (value: HostValue = ''): string => (typeof value === 'string' ? value : Buffer.from(value).toString());

/** Everything that a plugin can have done outside the engine. Each is paid for in steps. */
export function hostFunction(machine: Machine, ask: Ask): HostFunction {
  const asked = (question: Question): HostValue => {
    machine.spend(PRICES.fileRead);
    const reply = ask(question);
    if ('failure' in reply) throw new Stop(reply.failure);
    return reply.value;
  };
  const content = (index?: HostValue, side?: HostValue): HostValue =>
    asked({ about: 'content', index: Number(asText(index)), side: side === 'old' ? 'old' : 'new' });

  return ([name, first, second, third, fourth]) => {
    switch (name) {
      case 'files':
        return asked({ about: 'files' });
      case 'bytes':
        return content(first, second);
      case 'text':
        return asText(content(first, second));
      case 'encode':
        return asBytes(first);
      case 'decode':
        return asText(first);
      case 'hash':
        return hash(asText(first), asBytes(second));
      case 'verify':
        machine.spend(PRICES.signatureCheck);
        return isSigned(asText(first), asBytes(second), asBytes(third), asBytes(fourth)) ? 'valid' : 'invalid';
      default:
        throw new Stop('called a host function that does not exist');
    }
  };
}
