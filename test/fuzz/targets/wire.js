// What a client sends before anything is verified: the commands of a push, and a password.
import assert from 'node:assert/strict';
import { accountOfLogin, makeLogin, readLogin } from '#dist/lib/net/login/statement.js';
import { FLUSH, PacketReader, packet } from '#dist/server/git/transport/packets.js';
import { commandsForGit, readPushRequest } from '#dist/server/git/transport/push-request.js';
import { Problem } from '#dist/server/problem.js';
import { read } from '#support/pgp.js';
import { mutate } from '../mutate.js';
import { quickPerson } from '../quick-project.js';

const [ZERO, ID] = ['0', 'a'].map((digit) => digit.repeat(40));
const LINES = [
  `shallow ${ID}\n`,
  `${ZERO} ${ID} refs/heads/main\0 report-status side-band-64k quiet agent=git/2.39.5`,
  `${ID} ${ZERO} refs/tags/é\n`,
  `${'b'.repeat(64)} ${'c'.repeat(64)} refs/heads/x`,
];
const PACKET_WORDS = ['0000', '0001', '0004', 'ffff', 'fff0', '-001', 'push-cert\0', ZERO];

async function* inPieces(random, bytes) {
  for (let at = 0, length; at < bytes.length; at += length) {
    length = 1 + random.below(random.pick([3, 5000]));
    yield bytes.subarray(at, at + length);
  }
}

async function readCommands(random, bytes) {
  const reader = new PacketReader(inPieces(random, bytes));
  try {
    const request = await readPushRequest(reader, 100);
    const pieces = [];
    for await (const piece of reader.rest()) pieces.push(piece);
    return { request, rest: Buffer.concat(pieces) };
  } catch (error) {
    if (error instanceof Problem && error.kind === 'bad-request') return undefined;
    throw error;
  }
}

export const packetLines = {
  name: 'packet-lines',
  cost: 1,
  outcomes: ['read', 'refused'],
  async run(random) {
    const options = { donors: LINES, words: PACKET_WORDS };
    const lines = LINES.map((line) =>
      packet(random.oneIn(4) ? mutate(random, line, options).subarray(0, 65_000) : line),
    );
    const whole = Buffer.concat([...lines, FLUSH, Buffer.from('PACK')]);
    const bytes = random.oneIn(2) ? whole : mutate(random, whole, options);
    const result = await readCommands(random, bytes);
    assert.deepEqual(await readCommands(random, bytes), result, 'how the bytes arrive makes no difference');
    if (!result?.request) return 'refused';
    const { request } = await readCommands(random, commandsForGit(result.request));
    assert.deepEqual(request.rawRefs, result.request.rawRefs, 'git is given the refs that were read');
    assert.deepEqual(request.updates, result.request.updates);
    return 'read';
  },
};

const people = ['alice', 'bob'].map(quickPerson);
const accounts = await Promise.all(
  people.map(async ({ id, publicKey }) => ({ id, ...(await read(publicKey, 'ssh')) })),
);
const statement = { url: 'https://example.org/project', account: 'alice', expires: 1_700_000_000 };
const sign = (data, namespace) => ({ body: Buffer.from(people[0].sign(data, namespace).body, 'base64') });
const password = await makeLogin({ id: people[0].keyId, sign }, statement);
const JSON_WORDS = ['null', '[]', '{}', '"', ',', '1e999', '"__proto__":{},', '"account":"bob",', people[1].keyId, '.'];

export const logins = {
  name: 'logins',
  cost: 1,
  outcomes: ['accepted', 'refused', 'unreadable'],
  async run(random) {
    const parts = password.split('.');
    const at = random.below(parts.length);
    const encoding = at === 0 || random.oneIn(4) ? 'latin1' : 'base64url';
    parts[at] = mutate(random, Buffer.from(parts[at], encoding), { words: JSON_WORDS }).toString(encoding);
    const login = readLogin(parts.join('.'));
    if (!login) return 'unreadable';
    const account = await accountOfLogin(login, accounts);
    if (account === undefined) return 'refused';
    assert.deepEqual({ url: login.url, account, expires: login.expires }, statement);
    return 'accepted';
  },
};
