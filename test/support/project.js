// Builds signed histories. It shares no code with the product, so it checks the product.
import { createHash } from 'node:crypto';
import { changesBetween, readChanges, readListing, setFile, writeObject, writeTrees } from './objects.js';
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
 * A bare repository, or with `store` a history in a `MemoryStore`, which has no `dir` and cannot run git.
 * Methods that make objects return their ids and move no ref.
 * `edit` alters a payload's fields after signing; `by` lists the people who sign.
 */
export class Project {
  #serial = 0;
  #format;
  /** The files of the trees made here, by id. */
  #listings = new Map();
  /** The tree and the parents of the commits made here, by id. */
  #commits = new Map();

  constructor({ store, format = store?.format ?? 'sha1' } = {}) {
    this.#format = format;
    this.store = store;
    if (!store) {
      this.dir = scratch('project');
      this.git('init', '--quiet', '--bare', '--initial-branch=main', `--object-format=${format}`);
    }
    this.emptyTree = this.write('tree', '');
    this.#listings.set(this.emptyTree, new Map());
  }

  /** The folder in which git runs. */
  get #gitDir() {
    if (this.store) throw new Error('This needs git, and the project is in memory.');
    return this.dir;
  }

  git(...args) {
    return git(this.#gitDir, ...args);
  }

  /** Stores any bytes as an object, well formed or not. */
  write(type, input = '') {
    const id = this.store ? this.store.write(type, input) : writeObject(this.dir, this.#format, type, input);
    const start = type === 'commit' && /^tree (\w+)\n((?:parent \w+\n)*)/.exec(input);
    if (start) this.#commits.set(id, { tree: start[1], parents: start[2].match(/\w+(?=\n)/g) ?? [] });
    return id;
  }

  /** The content of an object. */
  read(id) {
    if (this.store) return this.store.read(id);
    const answer = mustBytes('git', ['cat-file', '--batch'], { cwd: this.dir, input: `${id}\n` });
    return answer.subarray(answer.indexOf('\n') + 1, -1);
  }

  /** The whole of a commit or a tag. */
  textOf(id) {
    return this.read(id).toString();
  }

  messageOf(id) {
    return this.textOf(id).replace(/^.*?\n\n/s, '');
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

  #knownListing(treeish) {
    return this.#listings.get(this.#commits.get(treeish)?.tree ?? treeish);
  }

  #listing(treeish) {
    return this.#knownListing(treeish) ?? readListing(this.#gitDir, treeish);
  }

  /** The first-parent line after `start`, oldest first. */
  commitsBetween(start, end) {
    const line = [];
    let id = end;
    for (; id !== start && this.#commits.has(id); id = this.#commits.get(id).parents[0]) line.unshift(id);
    return id === start ? line : this.git('rev-list', '--reverse', '--first-parent', `${start}..${end}`).split('\n');
  }

  /** Any commit: `text` is its whole message. */
  commit(parents, tree, text) {
    const who = `Test <test@example.org> ${1700000000 + this.#serial++} +0000`;
    const parentLines = [parents].flat().map((parent) => (parent ? `parent ${parent}\n` : ''));
    const header = `tree ${tree}\n${parentLines.join('')}author ${who}\ncommitter ${who}\n\n`;
    return this.write('commit', Buffer.concat([Buffer.from(header), Buffer.from(text)]));
  }

  /** What `git commit` makes. */
  plain(parent, files, text = 'An ordinary commit\n') {
    return this.commit(parent, this.tree(parent, files), text);
  }

  /** git is asked for the difference, unless both trees were made by `tree`. */
  changeFingerprint(parent, tree, description) {
    const sides = [parent ?? this.emptyTree, tree];
    const [before, after] = sides.map((side) => this.#knownListing(side));
    const changes =
      before && after ? changesBetween(before, after, this.emptyTree.length) : readChanges(this.#gitDir, ...sides);
    const files = changes.map(({ path, old, fresh }) => ({
      path: Buffer.from(path, 'latin1'),
      sides: [old, fresh].flatMap(({ mode, id }) => [modeBytes(mode), Buffer.from(id, 'hex')]),
    }));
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
    const commits = this.commitsBetween(start, parent);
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
    if (this.store) return this.store.setRefs(refs);
    for (const [name, id] of Object.entries(refs))
      this.git('update-ref', ...(id ? [fullRef(name), id] : ['-d', fullRef(name)]));
  }

  /** A real, forced `git push` of refs given as for `setRefs`. */
  push(url, refs, env) {
    const specs = Object.entries(refs).map(([name, id]) => `${id ?? ''}:${fullRef(name)}`);
    return run('git', ['push', '--force', url, ...specs], { cwd: this.#gitDir, env });
  }
}

export const fullRef = (name) => (name.startsWith('refs/') ? name : `refs/heads/${name}`);
