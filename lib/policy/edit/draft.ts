import { isDeepStrictEqual } from 'node:util';
import { DehubError } from '../../errors.js';
import type { KeyKind } from '../../keys/types.js';
import { LIMITS } from '../../limits.js';
import { quoted } from '../../text.js';
import { decodeConfig, loadConfig } from '../load.js';
import { type AccountEntry, readConfig } from '../read-config.js';
import { CONFIG_PATH, type ReadPolicyFile } from '../types.js';
import { parseSyntax } from '../yaml-syntax.js';
import { parseYamlTree, type YamlList, type YamlNode } from '../yaml-tree.js';
import { lineBreakOf, type NewItem, withItem, withoutItem, yamlText } from './list-edits.js';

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
const withoutLines = (accounts: object[]): unknown =>
  JSON.parse(JSON.stringify(accounts, (name, value) => (name === 'line' ? undefined : value)));

function signifierItem(kind: KeyKind, path: string): NewItem {
  const lines = [`type: ${kind}_public_key_file`, `path: ${yamlText(path)}`];
  return { lines, flow: `{${lines.join(', ')}}` };
}

/** A policy with edits that are not saved yet. */
export class Draft {
  /** What to write; null deletes. */
  readonly changes = new Map<string, Buffer | null>();
  readonly #saved: ReadPolicyFile;
  readonly #original: Buffer;
  #text: string;
  #accounts: AccountEntry[];

  private constructor(saved: ReadPolicyFile, original: Buffer, accounts: AccountEntry[]) {
    this.#saved = saved;
    this.#original = original;
    this.#text = parseSyntax(decodeConfig(original)).source;
    this.#accounts = accounts;
  }

  static async of(read: ReadPolicyFile): Promise<Draft> {
    const { accounts } = await loadConfig(read);
    return new Draft(read, (await read(CONFIG_PATH, LIMITS.configBytes)) as Buffer, accounts);
  }

  readonly read: ReadPolicyFile = async (path, maxBytes) => {
    const changed = this.changes.get(path);
    if (changed === undefined) return this.#saved(path, maxBytes);
    if (changed === null) return 'missing';
    return changed.length > maxBytes ? 'too-large' : changed;
  };

  get accounts(): readonly AccountEntry[] {
    return this.#accounts;
  }

  /** Adds the account too, if it is new. */
  addKeyFile(id: string, kind: KeyKind, path: string): void {
    const item = signifierItem(kind, path);
    const signifier = { line: 0, source: 'file', kind, path } as const;
    if (this.#accounts.some((account) => account.id === id)) {
      this.#editSignifiers(
        id,
        (list) => withItem(this.#text, list, item),
        (signifiers) => [...signifiers, signifier],
      );
      return;
    }
    const dashesAreLevel = /^( *)signifiers:.*[\r\n]+\1- /m.test(this.#text);
    const dash = dashesAreLevel ? '- ' : '  - ';
    const nested = item.lines.map((line, at) => (at === 0 ? dash : ' '.repeat(dash.length)) + line);
    const lines = [`id: ${yamlText(id)}`, 'signifiers:', ...nested];
    const flow = `{id: ${yamlText(id)}, signifiers: [${item.flow}]}`;
    this.#edit(id, withItem(this.#text, accountsIn(this.#text), { lines, flow }), [
      ...this.#accounts,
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
    const index = this.#accounts.findIndex((account) => account.id === id);
    this.#edit(id, withoutItem(this.#text, accountsIn(this.#text), index), this.#accounts.toSpliced(index, 1));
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
    const index = this.#accounts.findIndex((account) => account.id === id);
    const expected = this.#accounts.map((account) =>
      account.id === id ? { ...account, signifiers: expect(account.signifiers) } : account,
    );
    this.#edit(id, edit(listIn(accountsIn(this.#text).items[index], 'signifiers')), expected);
  }

  /** The edited text is read again, and must say exactly what was meant: through an alias, one edit can reach others. */
  #edit(id: string, text: string, expected: AccountEntry[]): void {
    const { accounts } = readConfig(text);
    if (!isDeepStrictEqual(withoutLines(accounts), withoutLines(expected))) {
      throw new DehubError(
        'bad-file',
        `The entry of ${quoted(id)} is shared with another through a YAML alias, so nothing was changed. Edit ${CONFIG_PATH} yourself, then run \`dehub check\`.`,
      );
    }
    this.#accounts = accounts;
    this.#save(text);
  }

  #save(text: string): void {
    this.#text = text;
    this.changes.set(CONFIG_PATH, encodedLike(this.#original, text));
  }
}
