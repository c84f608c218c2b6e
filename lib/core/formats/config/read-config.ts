// From the config's text to checked data. Key files are `load.ts`'s job.
import type { KeyKind } from '../../keys/types.js';
import { LIMITS } from '../../limits.js';
import type { RuleReference } from '../../refusal.js';
import { quoted } from '../../text.js';
import { Fields, readPath, textOf, wordOf } from './fields.js';
import { mistake } from './mistake.js';
import { type FilterContext, readFilter, readPattern, readSignature, SIGNATURE_FIELDS } from './read-filter.js';
import { PLUGIN_FIELDS, PluginUses } from './read-plugin.js';
import type { EarlyRules, PathCondition, PluginUse, Rule, Version } from './types.js';
import { isNull, parseYamlTree, type YamlNode } from './yaml-tree.js';

export type Signifier = { line: number } & (
  | { source: 'file'; kind: KeyKind; path: string }
  | { source: 'inline'; kind: KeyKind; body: string }
  | ({ source: 'plugin' } & PluginUse)
  | { source: 'keybase'; user: string }
);

export interface AccountEntry {
  id: string;
  line: number;
  signifiers: Signifier[];
}

export interface Config {
  version: Version;
  accounts: AccountEntry[];
  rules: Rule[];
  earlyRules: EarlyRules;
  /** The first use of each plugin file. */
  plugins: PluginUse[];
}

const SIGNIFIER_TYPES = [
  'pgp_public_key_file',
  'pgp_public_key',
  'ssh_public_key_file',
  'ssh_public_key',
  'plugin',
  'keybase',
] as const;

function readSignifier(node: YamlNode, plugins: PluginUses): Signifier {
  const type = wordOf(new Fields(node, 'a signifier').need('type'), 'a signifier type', SIGNIFIER_TYPES);
  const fields = new Fields(node, `a signifier of type ${type}`);
  const { line } = fields;
  if (type === 'keybase') return { line, source: 'keybase', user: fields.allow(['type', 'user']).text('user') };
  if (type === 'plugin') return { source: 'plugin', ...plugins.read(fields.allow(['type', ...PLUGIN_FIELDS])) };
  const kind = type.startsWith('pgp') ? 'pgp' : 'ssh';
  if (type.endsWith('_file')) return { line, source: 'file', kind, path: readPath(fields.allow(['type', 'path'])) };
  return { line, source: 'inline', kind, body: textOf(fields.allow(['type', 'body']).need('body'), '"body"') };
}

function readAccounts(nodes: YamlNode[], plugins: PluginUses): AccountEntry[] {
  const accounts = new Map<string, AccountEntry>();
  for (const node of nodes) {
    const fields = new Fields(node, 'an account').allow(['id', 'signifiers', 'meta']);
    const id = fields.text('id');
    const earlier = accounts.get(id);
    if (earlier) {
      const advice = 'List all of its keys under one "signifiers", or give this account another id.';
      mistake(fields.line, `the account ${quoted(id)} is already defined on line ${earlier.line}.`, advice);
    }
    const signifiers = fields.list('signifiers').map((signifier) => readSignifier(signifier, plugins));
    const most = LIMITS.pluginSignifiersOfAccount;
    if (signifiers.filter(({ source }) => source === 'plugin').length > most)
      mistake(fields.line, `the account has more than ${most} plugin signifiers.`, 'Give one of them several keys.');
    accounts.set(id, { id, line: fields.line, signifiers });
  }
  return [...accounts.values()];
}

function readPathCondition(node: YamlNode, field: string, number: number, context: FilterContext): PathCondition {
  const fields = new Fields(node, 'a rule with no action').allow([field, 'condition']);
  const condition = new Fields(fields.need('condition'), 'a condition').allow(['type', ...SIGNATURE_FIELDS]);
  wordOf(condition.need('type'), 'a condition type', ['signature']);
  return {
    reference: { source: 'config', number, line: fields.line },
    pattern: readPattern(fields.need(field), context),
    condition: readSignature(condition, context, 0),
  };
}

function readRules(nodes: YamlNode[], context: FilterContext): Pick<Config, 'rules' | 'earlyRules'> {
  const rules: Rule[] = [];
  const onMain: PathCondition[] = [];
  const byBranch: EarlyRules['byBranch'][number][] = [];
  for (const [index, node] of nodes.entries()) {
    const fields = new Fields(node, 'a rule');
    const number = index + 1;
    const isEarly = (...names: string[]): boolean => !fields.get('action') && names.some((name) => fields.get(name));
    if (isEarly('branch_pattern', 'change_access_controls')) {
      fields.allow(['branch_pattern', 'change_access_controls']).need('change_access_controls');
      const entries = fields.optionalList('change_access_controls');
      byBranch.push({
        branch: readPattern(fields.need('branch_pattern'), context),
        conditions: entries.map((entry) => readPathCondition(entry, 'file_path_pattern', number, context)),
      });
    } else if (isEarly('pattern', 'condition')) {
      onMain.push(readPathCondition(node, 'pattern', number, context));
    } else {
      const reference: RuleReference = { source: 'config', number, line: fields.line };
      const action = wordOf(fields.allow(['action', 'filters']).need('action'), 'an action', ['allow', 'deny']);
      rules.push({
        reference,
        action,
        filters: fields.optionalList('filters').map((filter) => readFilter(filter, context)),
      });
    }
  }
  return { rules, earlyRules: { onMain, byBranch } };
}

function readVersion(node: YamlNode | undefined): Version {
  if (!node) return 1;
  const version = textOf(node, '"version"');
  if (version === '1') return 1;
  if (version === '2') return 2;
  if (/^\d+(\.\d+)?$/.test(version) && Number(version) > 2)
    mistake(node.line, `version ${quoted(version)} needs a newer dehub.`, 'Upgrade dehub, on the remote too.');
  return mistake(
    node.line,
    `${quoted(version)} is not a version of the config.`,
    'Write "version: 1" or "version: 2".',
  );
}

export function readConfig(text: string): Config {
  const root = parseYamlTree(text);
  if (!root || isNull(root)) mistake(undefined, 'the file is empty.', 'List at least one account under "accounts".');
  const fields = new Fields(root, 'the config');
  // First, since a newer version may have fields that are unknown here.
  const version = readVersion(fields.get('version'));
  fields.allow(['version', 'accounts', 'access_controls'], 'x-');
  const plugins = new PluginUses();
  const accounts = readAccounts(fields.list('accounts'), plugins);
  const context = { version, accountIds: new Set(accounts.map(({ id }) => id)), patterns: new Map(), plugins };
  const rules = readRules(fields.optionalList('access_controls'), context);
  return { version, accounts, ...rules, plugins: [...plugins.byPath.values()] };
}
