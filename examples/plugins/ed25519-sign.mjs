#!/usr/bin/env node
// The signing half of ed25519.js. It runs on your machine, not in the box.
//
//   node ed25519-sign.mjs new robot.pem       makes a key, and prints the public half for the config
//   dehub commit --as robot --sign-with 'node ed25519-sign.mjs sign robot.pem' -m '...'
import { createPrivateKey, generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';

const [action, keyFile] = process.argv.slice(2);

try {
  if (action === 'new' && keyFile) {
    const { privateKey, publicKey } = generateKeyPairSync('ed25519');
    writeFileSync(keyFile, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600, flag: 'wx' });
    console.log(Buffer.from(publicKey.export({ format: 'jwk' }).x, 'base64url').toString('base64'));
  } else if (action === 'sign' && keyFile) {
    const signed = Buffer.concat([Buffer.from('dehub-ed25519-v1\0'), await buffer(process.stdin)]);
    process.stdout.write(sign(null, signed, createPrivateKey(readFileSync(keyFile))));
  } else {
    throw new Error('usage: ed25519-sign.mjs new|sign KEY-FILE');
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
