// Builds histories of protocol version 2. Like project.js, it shares no code with the product.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { policyFiles, sshPerson } from './people.js';
import { digest, fullRef, message, Project, str } from './project.js';
import { git, scratch } from './run.js';

export const CONFIG = '.dehub/config.yml';

/** As `policyFiles`, with a version. */
export function policyFiles2(people, rules, version = 2) {
  const files = policyFiles(people, rules);
  return { ...files, [CONFIG]: `version: ${version}\n${files[CONFIG]}` };
}

export { sshPerson as fastPerson };

/** The armored signature that git would get for these bytes. `how` is gpg's further arguments, or SSH's namespace. */
export function gitSignature(person, bytes, how) {
  if (person.kind === 'pgp')
    return person.gpg(['--local-user', person.fingerprint, ...(how ?? []), '-bsa'], bytes).toString();
  const lines = person.sign(bytes, how ?? 'git').body.replace(/.{1,70}/g, '$&\n');
  return `-----BEGIN SSH SIGNATURE-----\n${lines}-----END SSH SIGNATURE-----\n`;
}

/** One header of a commit, with its line feed. */
export const header = (name, value) => `${name} ${value.replace(/\n$/, '').replaceAll('\n', '\n ')}\n`;

/** Credentials as a YAML list in block style. */
export function credentialList(credentials) {
  const field = ([name, value]) => `${name}: ${/^\w[\w/+=:-]*[\w=]$/.test(value) ? value : JSON.stringify(value)}`;
  return credentials.map((credential) => `- ${Object.entries(credential).map(field).join('\n  ')}\n`).join('');
}

/** A person's approval of the change with this fingerprint. */
export function approval(person, fingerprint, { branch = 'main', base }) {
  const signed = digest(2, [str('approval'), str(branch), Buffer.from(base, 'hex'), fingerprint]);
  return { ...person.sign(signed), branch, base };
}

/** Version 2 sees a payload only where its fingerprint has no quotes. */
const unquoted = (text) => text.replace(/^fingerprint: "(.*)"$/m, 'fingerprint: $1');
const same = (value) => value;

/**
 * `change`, `comment`, `credential` and `tag` make payloads that both versions read. What is new makes plain objects.
 * To tamper: `before` alters an object's text before git's signature is made, `armor` alters that signature, and
 * `after` alters the finished text. Text is in latin1, so that it is the bytes.
 */
export class Project2 extends Project {
  #made = 0;

  get zero() {
    return '0'.repeat(this.emptyTree.length);
  }

  commit(parents, tree, text) {
    return super.commit(parents, tree, typeof text === 'string' ? unquoted(text) : text);
  }

  write(type, input) {
    return super.write(type, type === 'tag' && typeof input === 'string' ? unquoted(input) : input);
  }

  /**
   * What `git commit -S` makes, or with two parents `git merge -S`. `by` is ONE person; without one it is unsigned.
   * Each of `approvals` is a person, { by, branch, base } (by default main and the first parent), or a whole credential.
   */
  signed(parents, options = {}) {
    const all = [parents].flat().filter(Boolean);
    const { files, tree = this.tree(all[0], files), description = `Commit ${this.#made}`, by, approvals } = options;
    const { text = `${description}\n`, how, before = same, armor = same, after = same } = options;
    const who = `Test <test@example.org> ${1710000000 + this.#made++} +0000`;
    let headers = `tree ${tree}\n${all.map((id) => `parent ${id}\n`).join('')}author ${who}\ncommitter ${who}\n`;
    if (approvals) {
      const credentials = this.approvals(all[0], tree, text.replace(/\n$/, ''), approvals);
      headers += header('dehub-approvals', credentialList(credentials));
    }
    let whole = before(Buffer.from(`${headers}\n${text}`).toString('latin1'));
    if (by) {
      const name = this.zero.length === 64 ? 'gpgsig-sha256' : 'gpgsig';
      const signature = header(name, armor(gitSignature(by, Buffer.from(whole, 'latin1'), how)));
      whole = whole.replace('\n\n', () => `\n${signature}\n`);
    }
    return this.write('commit', Buffer.from(after(whole), 'latin1'));
  }

  /** Credentials that approve the change from the commit `start` to `tree`. `approvers` is as `approvals` in `signed`. */
  approvals(start, tree, description, approvers) {
    const fingerprint = this.changeFingerprint(start, tree, description);
    return approvers.map((one) =>
      one.type ? one : approval(one.by ?? one, fingerprint, { base: start ?? this.zero, ...one }),
    );
  }

  /** A credential commit that approves the total change from `start` to `parent`. `by` lists people. */
  approve(parent, { start, description, by, branch, base = start, edit = same }) {
    const fingerprint = this.changeFingerprint(start, parent, description);
    const fields = {
      type: 'credential',
      commits: this.commitsBetween(start, parent),
      change_description: description,
      fingerprint: fingerprint.toString('base64'),
      credentials: by.map((person) => approval(person, fingerprint, { branch, base })),
    };
    return this.commit(parent, this.tree(parent), message(`Credential of ${fields.fingerprint}`, edit(fields)));
  }

  /** The same tree, parents and message as an existing commit, made by `signed`: a payload under git's signature. */
  resigned(id, options) {
    const [, headers, text] = /^(.*?)\n\n(.*)$/s.exec(this.textOf(id));
    const [tree, ...parents] = Array.from(headers.matchAll(/^(?:tree|parent) (\w+)$/gm), ([, value]) => value);
    return this.signed(parents, { tree, text, ...options });
  }

  /** What `git tag -s` makes, or without `by`, `git tag -a`. */
  signedTag(name, commit, { by, text = `Release ${name}\n`, how, before = same, armor = same, after = same } = {}) {
    const headers = `object ${commit}\ntype commit\ntag ${name}\ntagger Test <test@example.org> 1710000000 +0000\n`;
    const whole = before(Buffer.from(`${headers}\n${text}`).toString('latin1'));
    const signature = by ? armor(gitSignature(by, Buffer.from(whole, 'latin1'), how)) : '';
    return this.write('tag', Buffer.from(after(whole + signature), 'latin1'));
  }

  /** A prime commit on top of `parent`. `keeps` gives refs as for `setRefs`; the rest is as for `signed`. */
  adopt(parent, { keeps = {}, ...options }) {
    const lines = Object.entries(keeps).map(([name, id]) => `\nKeeps: ${id} ${fullRef(name)}`);
    return this.signed(parent, { description: `Adopt\n\nAdopts: ${parent}${lines.join('')}`, ...options });
  }
}

/** A project whose prime commit lists `people` and has `rules`. All of them approve it, and the first signs it. */
export function started2(people, rules, { files, ...options } = {}) {
  const project = new Project2(options);
  const policy = { ...policyFiles2(people, rules), ...files };
  return { project, prime: project.signed(undefined, { files: policy, by: people[0], approvals: people }) };
}

/** Has real git sign as `person` in a work tree, when asked with -S. With `always`, it signs every commit and tag. */
export function signAs(dir, person, { always = false } = {}) {
  let settings = `[user]\nsigningKey = ${person.keyFile}\n[gpg]\nformat = ssh\n`;
  if (person.kind === 'pgp') {
    const program = join(scratch('bin'), 'gpg');
    writeFileSync(program, `#!/bin/sh\nexec gpg --homedir "${person.home}" "$@"\n`, { mode: 0o755 });
    settings = `[user]\nsigningKey = ${person.fingerprint}\n[gpg]\nformat = openpgp\nprogram = ${program}\n`;
  }
  // The last value of a setting wins, so this also replaces an earlier person.
  appendFileSync(join(dir, '.git', 'config'), `${settings}[commit]\ngpgSign = ${always}\n[tag]\ngpgSign = ${always}\n`);
  return dir;
}

/** A plain `git clone` of a URL or folder, in which git signs as `person`. */
export function cloneAs(url, person, options) {
  const dir = scratch('work');
  git(dir, 'clone', '--quiet', url, '.');
  return signAs(dir, person, options);
}

/** Main needs `count` approvals. */
export const approvalsOnMain = (count = 2) => `  - action: allow
    filters: [{type: branch, pattern: main}, {type: approval, any_account: true, count: ${count}}]
  - action: deny
    filters: [{type: branch, pattern: main}]`;
