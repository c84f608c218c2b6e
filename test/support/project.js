// Builds signed histories. It shares no code with the product, and asks git for differences, so it checks the product.
import { createHash } from 'node:crypto';
import { readListing, setFile, writeObject, writeTrees } from './objects.js';
import { git, mustBytes, run, scratch } from './run.js';

function uvarint(number) {
  return number < 128 ? Buffer.of(number) : Buffer.concat([Buffer.of((number % 128) + 128), uvarint(number >>> 7)]);
}
export const str = (text) => Buffer.concat([uvarint(Buffer.byteLength(text)), Buffer.from(text)]);
export const digest = (version, parts) =>
  Buffer.concat([Buffer.of(version), createHash('sha256').update(Buffer.concat(parts)).digest()]);

function modeBytes(octal) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(Number.parseInt(octal, 8));
  return bytes;
}

/** A message whose payload has these fields; each value is written as JSON, which YAML reads too. */
export function message(head, fields) {
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${JSON.stringify(value)}\n`);
  return `${head}\n\n---\n${lines.join('')}`;
}

export const commentFingerprint = (comment) => digest(0, [str(comment)]);

function signed(fingerprint, by) {
  return { fingerprint: fingerprint.toString('base64'), credentials: by.map((person) => person.sign(fingerprint)) };
}

/**
 * A bare repository. Methods that make objects return their ids and move no ref.
 * `edit` alters a payload's fields after signing; `by` lists the people who sign.
 */
export class Project {
  #serial = 0;
  #format;
  /** The files of the trees and commits made here, by id. */
  #listings = new Map();

  constructor({ format = 'sha1' } = {}) {
    this.#format = format;
    this.dir = scratch('project');
    this.git('init', '--quiet', '--bare', '--initial-branch=main', `--object-format=${format}`);
    this.emptyTree = this.write('tree', '');
    this.#listings.set(this.emptyTree, new Map());
  }

  git(...args) {
    return git(this.dir, ...args);
  }

  /** Stores any bytes as an object, well formed or not. */
  write(type, input) {
    return writeObject(this.dir, this.#format, type, input);
  }

  /** The parent's tree with `files` applied: path to content, to { mode, content | id }, or to null to delete. */
  tree(parent, files = {}) {
    const listing = new Map(this.#listing(parent ?? this.emptyTree));
    for (const [path, file] of Object.entries(files)) {
      const {
        mode = '100644',
        content,
        id,
      } = typeof file === 'string' || Buffer.isBuffer(file) ? { content: file } : (file ?? {});
      setFile(listing, path, file === null ? undefined : { mode, id: id ?? this.write('blob', content) });
    }
    const tree = writeTrees(listing, (bytes) => this.write('tree', bytes));
    this.#listings.set(tree, listing);
    return tree;
  }

  #listing(treeish) {
    return this.#listings.get(treeish) ?? readListing(this.dir, treeish);
  }

  /** Any commit: `text` is its whole message. */
  commit(parents, tree, text) {
    const who = `Test <test@example.org> ${1700000000 + this.#serial++} +0000`;
    const parentLines = [parents].flat().map((parent) => (parent ? `parent ${parent}\n` : ''));
    const header = `tree ${tree}\n${parentLines.join('')}author ${who}\ncommitter ${who}\n\n`;
    const id = this.write('commit', Buffer.concat([Buffer.from(header), Buffer.from(text)]));
    this.#listings.set(id, this.#listings.get(tree));
    return id;
  }

  /** What `git commit` makes. */
  plain(parent, files, text = 'An ordinary commit\n') {
    return this.commit(parent, this.tree(parent, files), text);
  }

  changeFingerprint(parent, tree, description) {
    const args = ['diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', parent ?? this.emptyTree, tree];
    const fields = mustBytes('git', args, { cwd: this.dir }).toString('latin1').split('\0').slice(0, -1);
    const files = [];
    for (let at = 0; at < fields.length; at += 2) {
      const [oldMode, newMode, oldId, newId] = fields[at].slice(1).split(' ');
      const sides = [modeBytes(oldMode), Buffer.from(oldId, 'hex'), modeBytes(newMode), Buffer.from(newId, 'hex')];
      files.push({ path: Buffer.from(fields[at + 1], 'latin1'), sides });
    }
    files.sort((left, right) => Buffer.compare(left.path, right.path));
    return digest(0, [
      str(description),
      uvarint(files.length),
      ...files.flatMap(({ path, sides }) => [str(path), ...sides]),
    ]);
  }

  change(
    parent,
    { files, tree = this.tree(parent, files), description = `Change ${this.#serial}`, by, edit = (fields) => fields },
  ) {
    const fields = { type: 'change', description, ...signed(this.changeFingerprint(parent, tree, description), by) };
    return this.commit(parent, tree, message(description.split('\n')[0], edit(fields)));
  }

  comment(parent, { comment = `Comment ${this.#serial}`, by, files, edit = (fields) => fields }) {
    const fields = { type: 'comment', comment, ...signed(commentFingerprint(comment), by) };
    return this.commit(parent, this.tree(parent, files), message(comment.split('\n')[0], edit(fields)));
  }

  /** Approves the total change from `start` to `parent`. */
  credential(parent, { start, description, by, files, edit = (fields) => fields }) {
    const fingerprint = this.changeFingerprint(start, parent, description);
    const commits = this.git('rev-list', '--reverse', `${start}..${parent}`).split('\n');
    const fields = { type: 'credential', commits, change_description: description, ...signed(fingerprint, by) };
    return this.commit(parent, this.tree(parent, files), message(`Credential of ${fields.fingerprint}`, edit(fields)));
  }

  tag(name, commit, { branch = 'main', description = `Release ${name}`, by, edit = (fields) => fields }) {
    const fingerprint = digest(1, [str('tag'), str(name), str(branch), Buffer.from(commit, 'hex'), str(description)]);
    const fields = { type: 'tag', branch, description, ...signed(fingerprint, by) };
    const text = message(description.split('\n')[0], edit(fields));
    return this.write(
      'tag',
      `object ${commit}\ntype commit\ntag ${name}\ntagger Test <test@example.org> 1700000000 +0000\n\n${text}`,
    );
  }

  /** Moves local refs: { main: id, 'refs/tags/v1': id, gone: null }. */
  setRefs(refs) {
    for (const [name, id] of Object.entries(refs))
      this.git('update-ref', ...(id ? [fullRef(name), id] : ['-d', fullRef(name)]));
  }

  /** A real, forced `git push` of refs given as for `setRefs`. */
  push(url, refs, env) {
    const specs = Object.entries(refs).map(([name, id]) => `${id ?? ''}:${fullRef(name)}`);
    return run('git', ['push', '--force', url, ...specs], { cwd: this.dir, env });
  }
}

export const fullRef = (name) => (name.startsWith('refs/') ? name : `refs/heads/${name}`);
