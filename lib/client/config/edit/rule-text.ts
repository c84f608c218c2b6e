// A rule as YAML, which `readConfig` reads back as the same rule.
import { DehubError } from '../../../core/errors.js';
import type { Filter, Rule, SignatureFilter } from '../../../core/formats/config/types.js';
import { type NewItem, yamlText } from './list-edits.js';

export type NewRule = Pick<Rule, 'action' | 'filters'>;

const flowList = (values: readonly string[]): string => `[${values.map(yamlText).join(', ')}]`;

function oneOrMany(field: string, values: readonly string[]): string {
  const [only, second] = values;
  return only !== undefined && second === undefined ? `${field}: ${yamlText(only)}` : `${field}s: ${flowList(values)}`;
}

const sourceOf = ({ source }: { source: string }): string => source;

function signerFields({ set, count }: SignatureFilter): string[] {
  return [typeof set === 'string' ? `${set}: true` : `account_ids: ${flowList(set)}`, `count: ${count}`];
}

function fieldsOf(filter: Filter): string[] {
  switch (filter.type) {
    case 'signature':
    case 'approval':
      return signerFields(filter);
    case 'branch':
    case 'tag':
      return [oneOrMany('pattern', filter.patterns.map(sourceOf))];
    case 'files_changed':
      return [oneOrMany('pattern', filter.patterns.map(sourceOf)), ...(filter.only ? ['only: true'] : [])];
    case 'payload_type':
      return [oneOrMany('payload_type', filter.payloadTypes)];
    case 'commit_attributes':
      return [`non_fast_forward: ${filter.nonFastForward}`];
    case 'not':
      return [`filter: ${filterText(filter.filter)}`];
    case 'plugin':
      throw new DehubError('bug', 'a rule with a plugin cannot be written');
  }
}

const filterText = (filter: Filter): string => `{${[`type: ${filter.type}`, ...fieldsOf(filter)].join(', ')}}`;

export function ruleItem({ action, filters }: NewRule): NewItem {
  const texts = filters.map(filterText);
  return {
    lines: [`action: ${action}`, ...(texts.length > 0 ? ['filters:'] : []), ...texts.map((text) => `  - ${text}`)],
    flow: `{action: ${action}, filters: [${texts.join(', ')}]}`,
  };
}
