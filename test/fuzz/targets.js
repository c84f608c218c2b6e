import { configs, patterns } from './targets/config.js';
import { histories, histories2 } from './targets/histories.js';
import { pgpKeys, pgpSignatures, sshKeys, sshSignatures } from './targets/keys.js';
import { mails } from './targets/mail.js';
import { lfsPointers, reviewEntries, sshCommands } from './targets/notes-and-commands.js';
import { commits, tags, trees } from './targets/objects.js';
import { payloads } from './targets/payload.js';
import { signedBytes } from './targets/signed-bytes.js';
import { approvals, armors, headers, signedCommits, signedTags } from './targets/version2.js';
import { logins, packetLines } from './targets/wire.js';

export const TARGETS = [
  ...[payloads, commits, tags, trees, configs, patterns, pgpKeys, sshKeys, pgpSignatures, sshSignatures],
  ...[packetLines, logins, mails, signedBytes, histories],
  ...[headers, approvals, armors, signedCommits, signedTags, histories2],
  ...[reviewEntries, sshCommands, lfsPointers],
];
