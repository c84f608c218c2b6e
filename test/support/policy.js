// Policies loaded from memory, and acts for them to judge.

import { loadPolicy } from '#dist/lib/core/rules/policy/load.js';
import { decide } from '#dist/lib/view/rules/decide.js';
import { policyFiles, sshPerson } from './people.js';

export const CONFIG = '.dehub/config.yml';
export const team = ['alice', 'bob', 'carol'].map((id) => sshPerson(id));

/** Reads policy files from a map of path to content. */
export function readerOf(files) {
  return async (path, maxBytes) => {
    if (!Object.hasOwn(files, path)) return 'missing';
    const bytes = Buffer.from(files[path]);
    return bytes.length > maxBytes ? 'too-large' : bytes;
  };
}

export const load = (files) => loadPolicy(readerOf(files));

/** The team's policy with these rules. The first rule is on line 12. */
export const withRules = (rules) => load(policyFiles(team, rules));

/** The team's files, with these rules under a version of the protocol. */
export function teamFiles(rules = '', version = 1) {
  const files = policyFiles(team, rules);
  return { ...files, [CONFIG]: `version: ${version}\n${files[CONFIG]}` };
}

function signer(name) {
  if (name === 'operator') return { kind: 'operator' };
  return name.startsWith('?') ? { kind: 'anonymous', key: name } : { kind: 'account', account: name, key: `${name}'s` };
}

/** A change to one file on main, unless told otherwise. In `by`, a name that starts with ? is an anonymous key. */
export function act({ by = [], files = ['file'], ...rest } = {}) {
  const changed = files.map((path) => ({
    path,
    oldMode: 0,
    oldId: '0'.repeat(40),
    newMode: 0o100644,
    newId: '1'.repeat(40),
  }));
  return {
    branch: 'main',
    payloadType: 'change',
    nonFastForward: false,
    files: changed,
    signers: by.map(signer),
    ...rest,
  };
}

export const REWRITE = { nonFastForward: true, payloadType: undefined, files: [] };
export const COMMENT = { payloadType: 'comment', files: [] };

export const allows = async (policy, fields) => (await decide(policy, act(fields))).allowed;
