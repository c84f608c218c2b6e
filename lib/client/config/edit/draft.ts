import { isDeepStrictEqual } from 'node:util';
import { DehubError } from '../../../core/errors.js';
import { type AccountEntry, type Config, readConfig } from '../../../core/formats/config/read-config.js';
import type { ReadPolicyFile, Rule, Version } from '../../../core/formats/config/types.js';
import { parseSyntax } from '../../../core/formats/config/yaml-syntax.js';
import { parseYamlTree, type YamlList, type YamlNode } from '../../../core/formats/config/yaml-tree.js';
import type { KeyKind } from '../../../core/keys/types.js';
import { LIMITS } from '../../../core/limits.js';
import { Refused } from '../../../core/refusal.js';
import { decodeConfig, loadConfig } from '../../../core/rules/policy/load.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { quoted } from '../../../core/text.js';
import { meaningOf } from '../../../view/rules/describe.js';
import type { Bots } from '../../../view/rules/meta.js';
import { botsIn } from '../../../view/rules/meta.js';
import { withBotMark } from './bot-mark.js';
import { afterDash, lineBreakOf, type NewItem, withItem, withoutItem, yamlText } from './list-edits.js';
import { ruleComments, withoutRule, withRule, withVersion } from './rule-edits.js';
import { type NewRule, ruleItem } from './rule-text.js';

type Meant = Omit<Config, 'rules'> & { rules: readonly NewRule[] };

/** In the encoding that `original` has, with its byte-order mark. */
function encodedLike(original: Buffer, text: string): Buffer {
  const marked = ['efbb', 'fffe', 'feff'].includes(original.toString('hex', 0, 2));
  const whole = marked ? `\ufeff${text}` : text;
  if (original[0] === 0xff || original[1] === 0) return Buffer.from(whole, 'utf16le');
  return original[0] === 0xfe || original[0] === 0 ? Buffer.from(whole, 'utf16le').swap16() : Buffer.from(whole);
}

function listIn(node: YamlNode | undefined, field: string): YamlList {
  const list = node?.kind === 'map' ? node.entries.get(field)?.value : undefined;
  if (list?.kind !== 'list') throw new DehubError('bad-file', `"${field}" is not a list`);
  return list;
}

const accountsIn = (text: string): YamlList => listIn(parseYamlTree(text), 'accounts');

function signifierItem(kind: KeyKind, path: string): NewItem {
  const lines = [`type: ${kind}_public_key_file`, `path: ${yamlText(path)}`];
  return { lines, flow: `{${lines.join(', ')}}` };
}

const unchanged = (reason: string): DehubError =>
  new DehubError(
    'bad-file',
    `${reason}, so nothing was changed. Edit ${CONFIG_PATH} yourself, then run \`dehub check\`.`,
  );

/** A policy with edits that are not saved yet. */
export class Draft {
  /** What to write; null deletes. */
  readonly changes = new Map<string, Buffer | null>();
  readonly #saved: ReadPolicyFile;
  readonly #original: Buffer;
  #text: string;
  #config: Config;

  private constructor(saved: ReadPolicyFile, original: Buffer, config: Config) {
    this.#saved = saved;
    this.#original = original;
    this.#text = parseSyntax(decodeConfig(original)).source;
    this.#config = config;
  }

  static async of(read: ReadPolicyFile): Promise<Draft> {
    const config = await loadConfig(read);
    return new Draft(read, (await read(CONFIG_PATH, LIMITS.configBytes)) as Buffer, config);
  }

  readonly read: ReadPolicyFile = async (path, maxBytes) => {
    const changed = this.changes.get(path);
    if (changed === undefined) return this.#saved(path, maxBytes);
    if (changed === null) return 'missing';
    return changed.length > maxBytes ? 'too-large' : changed;
  };

  get accounts(): readonly AccountEntry[] {
    return this.#config.accounts;
  }

  get bots(): Bots {
    return botsIn(this.#text);
  }

  /** The rules with an `action`, each with the comment on the line above it. */
  get rules(): (Rule & { comment?: string })[] {
    const comments = ruleComments(this.#text);
    return this.#config.rules.map((rule) => ({ ...rule, comment: comments[rule.reference.number - 1] }));
  }

  /** `index` is the number of entries in `access_controls` that come before it, so 0 makes it the first. */
  insertRule(index: number, rule: NewRule, comment: string): void {
    const { rules } = this.#config;
    const place = rules.filter(({ reference }) => reference.number <= index).length;
    this.#editRules(() => withRule(this.#text, index, ruleItem(rule), comment), {
      rules: [...rules.slice(0, place), rule, ...rules.slice(place)],
    });
  }

  /** `index` is the rule's number less one. The comment on the line above it stays, unless `andComment`. */
  removeRule(index: number, andComment = false): void {
    const rules = this.#config.rules.filter(({ reference }) => reference.number !== index + 1);
    this.#editRules(() => withoutRule(this.#text, index, andComment), { rules });
  }

  setVersion(version: Version): void {
    if (version !== this.#config.version) this.#editRules(() => withVersion(this.#text, version), { version });
  }

  /** Adds the account too, if it is new. */
  addKeyFile(id: string, kind: KeyKind, path: string): void {
    const item = signifierItem(kind, path);
    const signifier = { line: 0, source: 'file', kind, path } as const;
    if (this.#config.accounts.some((account) => account.id === id)) {
      this.#editSignifiers(
        id,
        (list) => withItem(this.#text, list, item),
        (signifiers) => [...signifiers, signifier],
      );
      return;
    }
    const dashesAreLevel = /^( *)signifiers:.*[\r\n]+\1- /m.test(this.#text);
    const nested = afterDash(dashesAreLevel ? '- ' : '  - ', item.lines);
    const lines = [`id: ${yamlText(id)}`, 'signifiers:', ...nested];
    const flow = `{id: ${yamlText(id)}, signifiers: [${item.flow}]}`;
    this.#edit(id, withItem(this.#text, accountsIn(this.#text), { lines, flow }), [
      ...this.#config.accounts,
      { id, line: 0, signifiers: [signifier] },
    ]);
  }

  removeSignifier(id: string, index: number): void {
    this.#editSignifiers(
      id,
      (list) => withoutItem(this.#text, list, index),
      (signifiers) => signifiers.toSpliced(index, 1),
    );
  }

  removeAccount(id: string): void {
    const index = this.#config.accounts.findIndex((account) => account.id === id);
    this.#edit(id, withoutItem(this.#text, accountsIn(this.#text), index), this.#config.accounts.toSpliced(index, 1));
  }

  /** Marks an account as a bot, or takes the mark back. */
  setBot(id: string, isBot: boolean): void {
    const meant = new Set(this.bots);
    if (meant.has(id) === isBot) return;
    meant[isBot ? 'add' : 'delete'](id);
    const entry = accountsIn(this.#text).items[this.#config.accounts.findIndex((account) => account.id === id)];
    const text = entry?.kind === 'map' ? withBotMark(this.#text, entry, isBot) : undefined;
    try {
      if (text !== undefined && isDeepStrictEqual(botsIn(text), meant) && this.#saveIfMeant(text, {})) return;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
    }
    throw unchanged(
      `The "meta" of ${quoted(id)} needs the field "bot: ${isBot}", which does not fit the way that it is written`,
    );
  }

  /** Adds a comment as the last line. */
  note(comment: string): void {
    const lineBreak = lineBreakOf(this.#text);
    this.#save(`${this.#text}${/[\r\n]$/.test(this.#text) ? '' : lineBreak}# ${comment}${lineBreak}`);
  }

  #editSignifiers(
    id: string,
    edit: (list: YamlList) => string,
    expect: (signifiers: AccountEntry['signifiers']) => AccountEntry['signifiers'],
  ): void {
    const index = this.#config.accounts.findIndex((account) => account.id === id);
    const expected = this.#config.accounts.map((account) =>
      account.id === id ? { ...account, signifiers: expect(account.signifiers) } : account,
    );
    this.#edit(id, edit(listIn(accountsIn(this.#text).items[index], 'signifiers')), expected);
  }

  #edit(id: string, text: string, accounts: AccountEntry[]): void {
    if (this.#saveIfMeant(text, { accounts })) return;
    throw unchanged(`The entry of ${quoted(id)} is shared with another through a YAML alias`);
  }

  #editRules(edit: () => string, change: Partial<Meant>): void {
    const layout = 'This edit does not fit the way that the config is written (it may use a YAML alias there)';
    try {
      if (this.#saveIfMeant(edit(), change)) return;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      throw unchanged(`The edited config would not load (${error.refusal.cause})`);
    }
    throw unchanged(layout);
  }

  /** The edited text is read again, and must say exactly what was meant: through an alias, one edit can reach others. */
  #saveIfMeant(text: string, change: Partial<Meant>): boolean {
    const config = readConfig(text);
    const meant = { ...this.#config, ...change };
    // A percentage follows the number of accounts.
    if (change.accounts) Object.assign(meant, { rules: config.rules, earlyRules: config.earlyRules });
    if (meaningOf({ ...config, plugins: [] }) !== meaningOf({ ...meant, plugins: [] })) return false;
    this.#config = config;
    this.#save(parseSyntax(text).source);
    return true;
  }

  #save(text: string): void {
    this.#text = text;
    this.changes.set(CONFIG_PATH, encodedLike(this.#original, text));
  }
}
