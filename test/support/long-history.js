// Version 2 histories of many thousand commits, written as one pack. `project2.js` is the independent builder: this one
// borrows the product's writers, and is for measuring cost.

import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { writeApprovals } from '#dist/lib/client/sign/write-message.js';
import { approvalFingerprint, changeFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';
import { writeArmor } from '#dist/lib/core/keys/armor.js';
import { header } from './project2.js';
import { git, must } from './run.js';

const TYPES = { commit: 1, tree: 2, blob: 3 };
const ZERO = '0'.repeat(40);
/** Setting zlib up costs more than packing one small object, unless its tables are small too. */
const QUICK = { level: 1, memLevel: 3, windowBits: 10, chunkSize: 1024 };
const EMPTY = { entries: new Map() };

export class LongHistory {
  #packed = [];
  #known = new Set();
  #serial = 0;

  #store(type, content) {
    const id = createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex');
    if (this.#known.has(id)) return id;
    this.#known.add(id);
    const size = [(TYPES[type] << 4) | (content.length & 15)];
    for (let rest = content.length >>> 4; rest > 0; rest >>>= 7) size.push(rest & 127);
    const start = Buffer.from(size.map((byte, at) => (at < size.length - 1 ? byte | 128 : byte)));
    this.#packed.push(Buffer.concat([start, deflateSync(content, QUICK)]));
    return id;
  }

  /** A folder is { id, entries }, and is never altered. `changed` gets the files that differ, as a fingerprint has them. */
  #edited(folder, files, prefix, changed) {
    const entries = new Map(folder.entries);
    const inner = new Map();
    for (const [path, content] of files) {
      const slash = path.indexOf('/') + 1;
      if (slash > 0) {
        const name = path.slice(0, slash);
        inner.set(name, [...(inner.get(name) ?? []), [path.slice(slash), content]]);
        continue;
      }
      const [oldId, newId] = [entries.get(path)?.id, this.#store('blob', Buffer.from(content))];
      entries.set(path, { id: newId });
      if (oldId === newId) continue;
      changed.push({
        path: prefix + path,
        oldMode: oldId ? 0o100644 : 0,
        oldId: oldId ?? ZERO,
        newMode: 0o100644,
        newId,
      });
    }
    for (const [name, own] of inner)
      entries.set(name, this.#edited(entries.get(name) ?? EMPTY, own, prefix + name, changed));
    const lines = [...entries.keys()].sort().map((name) => {
      const entry = entries.get(name);
      const start = name.endsWith('/') ? `40000 ${name.slice(0, -1)}` : `100644 ${name}`;
      entry.line ??= Buffer.concat([Buffer.from(`${start}\0`), Buffer.from(entry.id, 'hex')]);
      return entry.line;
    });
    return { id: this.#store('tree', Buffer.concat(lines)), entries };
  }

  /**
   * A plain commit that applies `files` to its first parent's tree. Parents and the result are { id, tree }.
   * `approvers` approve it for main after `base`, which is the first parent unless given. Without `by` it is unsigned.
   * `text` replaces the whole message. The result also has the files that it `changed`.
   */
  async commit(
    parents,
    files,
    { by, approvers = [], base = parents[0], note = 'It edits a few files, and says here why it does so.', text },
  ) {
    const changed = [];
    const tree = this.#edited(parents[0]?.tree ?? EMPTY, Object.entries(files), '', changed);
    const description = text ?? `Change number ${this.#serial}\n\n${note}`;
    const name = by?.id ?? 'somebody';
    const who = `${name} <${name}@example.org> ${1700000000 + this.#serial++} +0000`;
    let headers = `tree ${tree.id}\n${parents.map(({ id }) => `parent ${id}\n`).join('')}author ${who}\ncommitter ${who}\n`;
    changed.sort((left, right) => (left.path < right.path ? -1 : 1));
    if (approvers.length > 0) {
      const scope = { branch: Buffer.from('main'), base: base?.id ?? ZERO };
      const signed = approvalFingerprint(
        scope,
        changeFingerprint(description, { count: changed.length, raw: () => changed }),
      );
      const approvals = await Promise.all(approvers.map(async (person) => ({ ...(await person.sign(signed)), scope })));
      headers += header('dehub-approvals', writeApprovals(approvals));
    }
    if (by) {
      const { body } = await by.sign(Buffer.from(`${headers}\n${description}\n`), 'git');
      headers += header('gpgsig', writeArmor({ kind: by.kind, body: Buffer.from(body, 'base64') }));
    }
    return { id: this.#store('commit', Buffer.from(`${headers}\n${description}\n`)), tree, changed };
  }

  /** Stores what has been made since the last call in a bare repository, and moves its main to `tip`. */
  save(dir, tip) {
    const count = this.#packed.length.toString(16).padStart(8, '0');
    const pack = Buffer.concat([
      Buffer.from('PACK'),
      Buffer.from(`00000002${count}`, 'hex'),
      ...this.#packed.splice(0),
    ]);
    must('git', ['index-pack', '--stdin'], {
      cwd: dir,
      input: Buffer.concat([pack, createHash('sha1').update(pack).digest()]),
    });
    this.#known.clear();
    git(dir, 'update-ref', 'refs/heads/main', tip.id);
  }
}
