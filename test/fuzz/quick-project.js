// People and projects that start few processes, and whose every byte follows from the seed.
import { createHash, createPrivateKey, createPublicKey } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { sshFields } from '#dist/lib/core/keys/ssh-key.js';
import { fullRef, Project } from '#support/project.js';
import { sshKeyId, sshSigner } from '#support/ssh-signer.js';

const hash = (algorithm, data) => createHash(algorithm).update(data).digest();
const ED25519_PKCS8 = Buffer.from('302e020100300506032b657004220420', 'hex');

/** Like `sshPerson`, with a key that is made from the id. */
export function quickPerson(id) {
  const secret = createPrivateKey({
    key: Buffer.concat([ED25519_PKCS8, hash('sha256', id)]),
    format: 'der',
    type: 'pkcs8',
  });
  const blob = sshFields('ssh-ed25519', Buffer.from(createPublicKey(secret).export({ format: 'jwk' }).x, 'base64url'));
  const keyId = sshKeyId(blob);
  return {
    id,
    kind: 'ssh',
    keyId,
    publicKey: `ssh-ed25519 ${blob.toString('base64')}\n`,
    keyPath: `.dehub/${id}.pub`,
    sign: sshSigner(id, keyId, blob, secret),
  };
}

function writeFile(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** Writes objects and refs as files. The differences that are signed still come from git. */
export class QuickProject extends Project {
  /** By the id of a tree or a commit: its entries, by path. */
  #files = new Map();
  #format;
  /** By id, the bytes of each object. */
  objects = new Map();

  constructor({ format = 'sha1' } = {}) {
    super({ format });
    this.#format = format;
  }

  write(type, input) {
    if (!(#format in this)) return super.write(type, input);
    const content = Buffer.from(input);
    const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
    const id = hash(this.#format, object).toString('hex');
    const path = join(this.dir, 'objects', id.slice(0, 2), id.slice(2));
    if (!existsSync(path)) writeFile(path, deflateSync(object));
    this.objects.set(id, content);
    return id;
  }

  tree(parent, files = {}) {
    const entries = new Map(this.#files.get(parent));
    for (const [path, file] of Object.entries(files)) {
      if (file === null) entries.delete(path);
      else entries.set(path, { mode: file.mode ?? '100644', id: this.write('blob', file.content ?? file) });
    }
    const id = this.#writeFolder([...entries]);
    this.#files.set(id, entries);
    return id;
  }

  #writeFolder(entries) {
    const names = [...new Set(entries.map(([path]) => /^[^/]*\/?/.exec(path)[0]))];
    names.sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)));
    const records = names.flatMap((name) => {
      const inside = entries.flatMap(([path, entry]) =>
        path.startsWith(name) ? [[path.slice(name.length), entry]] : [],
      );
      const { mode, id } = name.endsWith('/')
        ? { mode: '40000', id: this.#writeFolder(inside) }
        : inside.find(([rest]) => rest === '')[1];
      return [Buffer.from(`${mode} ${name.replace('/', '')}\0`), Buffer.from(id, 'hex')];
    });
    return this.write('tree', Buffer.concat(records));
  }

  commit(parents, tree, text) {
    const id = super.commit(parents, tree, text);
    this.#files.set(id, this.#files.get(tree));
    return id;
  }

  setRefs(refs) {
    for (const [name, id] of Object.entries(refs)) {
      if (id) writeFile(join(this.dir, fullRef(name)), `${id}\n`);
      else rmSync(join(this.dir, fullRef(name)), { force: true });
    }
  }
}
