import { LIMITS } from '../../limits.js';
import { plural, quoted } from '../../text.js';
import { Fields, textOf, unknownWord, wordOf } from './fields.js';
import { mistake } from './mistake.js';
import { compilePattern, type Pattern } from './pattern.js';
import { MalformedPattern } from './pattern-syntax.js';
import { PLUGIN_FIELDS, type PluginUses } from './read-plugin.js';
import type { Filter, PayloadType, SignatureFilter, Version } from './types.js';
import type { YamlNode } from './yaml-tree.js';

/** What reading one config's filters needs to know, and to remember. */
export interface FilterContext {
  version: Version;
  accountIds: ReadonlySet<string>;
  /** An alias can repeat one long pattern many thousand times. */
  patterns: Map<string, Pattern>;
  plugins: PluginUses;
}

export const PAYLOAD_TYPES: readonly PayloadType[] = ['change', 'comment', 'credential'];
export const SIGNATURE_FIELDS = ['account_ids', 'any_account', 'any', 'count'];

export function readPattern(node: YamlNode, { patterns }: FilterContext): Pattern {
  const source = textOf(node, 'a pattern');
  try {
    const pattern = patterns.get(source) ?? compilePattern(source);
    patterns.set(source, pattern);
    return pattern;
  } catch (error) {
    if (!(error instanceof MalformedPattern)) throw error;
    const advice = 'Correct it: a backslash makes the next character literal, and "patterns" takes several.';
    mistake(node.line, `the pattern ${quoted(source)} ${error.message}.`, advice);
  }
}

function readPatterns(fields: Fields, context: FilterContext, ...olderNames: string[]): Pattern[] {
  return fields.oneOrMany(['pattern', 'patterns', ...olderNames]).map((node) => readPattern(node, context));
}

function readSet(fields: Fields, { accountIds }: FilterContext): SignatureFilter['set'] {
  const sets: SignatureFilter['set'][] = (['any_account', 'any'] as const).filter((name) => fields.flag(name));
  if (fields.get('account_ids')) {
    const ids = fields.filledList('account_ids').map((node) => {
      const id = textOf(node, 'an account id');
      return accountIds.has(id) ? id : unknownWord(node.line, 'an account of this config', id, [...accountIds]);
    });
    sets.push([...new Set(ids)]);
  }
  const [set, second] = sets;
  if (set !== undefined && second === undefined) return set;
  const advice = 'Give exactly one of "account_ids", "any_account: true" and "any: true".';
  mistake(fields.line, 'a signature filter must say, once, whose signatures count.', advice);
}

/** In whole numbers, since floating point would make 28% of 25 a little over 7. */
function shareOf(percentage: string, size: number): number | undefined {
  const [, whole, fraction = ''] = /^(\d{1,20})(?:\.(\d{1,100}))?%$/.exec(percentage) ?? [];
  if (whole === undefined) return undefined;
  const [parts, hundred] = [BigInt(whole + fraction), 100n * 10n ** BigInt(fraction.length)];
  return parts > hundred ? undefined : Number((parts * BigInt(size) + hundred - 1n) / hundred);
}

export function readSignature(fields: Fields, context: FilterContext, leastCount = 1): SignatureFilter {
  const set = readSet(fields, context);
  const node = fields.get('count');
  if (!node) return { type: 'signature', set, count: 1 };
  const text = textOf(node, '"count"');
  const size = typeof set === 'string' ? context.accountIds.size : set.length;
  if (set === 'any' && text.endsWith('%'))
    mistake(node.line, 'with "any: true" there is no set to take a percentage of.', 'Give a whole number.');
  const count = /^\d+$/.test(text) ? Number(text) : shareOf(text, size);
  if (count === undefined)
    mistake(node.line, `${quoted(text)} is not a count.`, 'Give a whole number such as 2, or a percentage up to 100%.');
  if (count < leastCount)
    mistake(node.line, 'a count of zero would need no signature.', 'Give 1 or more, or remove the filter.');
  if (set !== 'any' && count > size)
    mistake(
      node.line,
      `the count ${quoted(text)} can never be met by ${plural(size, 'account')}.`,
      'Lower it, or add accounts.',
    );
  return { type: 'signature', set, count };
}

interface FilterReader {
  fields: readonly string[];
  read(fields: Fields, context: FilterContext, depth: number): Filter;
}

const PAYLOAD_TYPE_FIELDS = ['payload_type', 'payload_types', 'commit_type', 'commit_types'] as const;
const payloadType: FilterReader = {
  fields: PAYLOAD_TYPE_FIELDS,
  read: (fields) => ({
    type: 'payload_type',
    payloadTypes: fields.oneOrMany(PAYLOAD_TYPE_FIELDS).map((node) => wordOf(node, 'a payload type', PAYLOAD_TYPES)),
  }),
};

/** A new type of filter needs an entry here, and a case in `match-filter.ts` and in `describe.ts`. */
const READERS = {
  signature: { fields: SIGNATURE_FIELDS, read: (fields, context) => readSignature(fields, context) },
  approval: {
    fields: SIGNATURE_FIELDS,
    read: (fields, context) => ({ ...readSignature(fields, context), type: 'approval' }),
  },
  branch: {
    fields: ['pattern', 'patterns', 'branch'],
    read: (fields, context) => ({ type: 'branch', patterns: readPatterns(fields, context, 'branch') }),
  },
  tag: {
    fields: ['pattern', 'patterns'],
    read: (fields, context) => ({ type: 'tag', patterns: readPatterns(fields, context) }),
  },
  files_changed: {
    fields: ['pattern', 'patterns', 'only'],
    read: (fields, context) => ({
      type: 'files_changed',
      patterns: readPatterns(fields, context),
      only: fields.flag('only'),
    }),
  },
  payload_type: payloadType,
  commit_type: payloadType,
  commit_attributes: {
    fields: ['non_fast_forward'],
    read(fields) {
      fields.need('non_fast_forward');
      return { type: 'commit_attributes', nonFastForward: fields.flag('non_fast_forward') };
    },
  },
  plugin: { fields: PLUGIN_FIELDS, read: (fields, { plugins }) => ({ type: 'plugin', ...plugins.filter(fields) }) },
  not: {
    fields: ['filter'],
    read(fields, context, depth) {
      if (depth >= LIMITS.notDepth)
        mistake(fields.line, `"not" is nested more than ${LIMITS.notDepth} deep.`, 'Two of them cancel out.');
      return { type: 'not', filter: readFilter(fields.need('filter'), context, depth + 1) };
    },
  },
} satisfies Record<string, FilterReader>;

const FILTER_TYPES = Object.keys(READERS) as (keyof typeof READERS)[];

export function readFilter(node: YamlNode, context: FilterContext, depth = 0): Filter {
  const type = wordOf(new Fields(node, 'a filter').need('type'), 'a filter type', FILTER_TYPES);
  if (type === 'approval' && context.version === 1) {
    mistake(node.line, 'the approval filter needs "version: 2".', 'Use a signature filter, or raise the version.');
  }
  const reader: FilterReader = READERS[type];
  return reader.read(new Fields(node, `a ${type} filter`).allow(['type', ...reader.fields]), context, depth);
}
