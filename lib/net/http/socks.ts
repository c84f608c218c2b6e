// A connection through a SOCKS 5 proxy (RFC 1928, and RFC 1929 for its password).

import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import ipaddr from 'ipaddr.js';
import { DehubError } from '../../core/errors.js';
import { bigEndian } from '../../core/keys/byte-reader.js';

const VERSION = 5;
const CONNECT = 1;
const METHOD = { none: 0, password: 2 };
const ADDRESS = { ipv4: 1, name: 3, ipv6: 4 };
const HANDSHAKE_MS = 10_000;

const failure = (cause: string): Error => new DehubError('network-failed', cause);

const counted = (text: string): Buffer => Buffer.concat([Buffer.of(Buffer.byteLength(text)), Buffer.from(text)]);

async function take(socket: Socket, length: number, signal: AbortSignal): Promise<Buffer> {
  for (;;) {
    const bytes: Buffer | null = socket.read(length);
    if (bytes?.length === length) return bytes;
    if (bytes || socket.readableEnded) throw failure('the proxy closed the connection');
    await once(socket, 'readable', { signal });
  }
}

/** With `socks5h` the proxy looks the name up, and with `socks5` this machine does. */
async function addressOf(proxy: URL, host: string): Promise<Buffer> {
  if (proxy.protocol === 'socks5h:' && !isIP(host)) return Buffer.concat([Buffer.of(ADDRESS.name), counted(host)]);
  const address = ipaddr.parse((await lookup(host)).address);
  return Buffer.of(ADDRESS[address.kind()], ...address.toByteArray());
}

export async function connectThroughSocks(proxy: URL, host: string, port: number): Promise<Socket> {
  const target = Buffer.concat([await addressOf(proxy, host), bigEndian(port, 2)]);
  const socket = connect(Number(proxy.port), proxy.hostname.replace(/[[\]]/g, ''));
  const signal = AbortSignal.timeout(HANDSHAKE_MS);
  const ask = (question: Buffer[], length: number): Promise<Buffer> => {
    socket.write(Buffer.concat(question));
    return take(socket, length, signal);
  };
  try {
    const [, method] = await ask([Buffer.of(VERSION, 2, METHOD.none, METHOD.password)], 2);
    const login = [proxy.username, proxy.password].map((part) => counted(decodeURIComponent(part)));
    const refusal = method === METHOD.password ? (await ask([Buffer.of(1), ...login], 2))[1] : method;
    if (refusal !== 0) throw failure('the proxy wants another user name or password');
    const [, status, , kind, first = 0] = await ask([Buffer.of(VERSION, CONNECT, 0), target], 5);
    if (status !== 0) throw failure(`the proxy could not connect (SOCKS status ${status})`);
    const restOfAddress = kind === ADDRESS.name ? first : kind === ADDRESS.ipv6 ? 15 : 3;
    await take(socket, restOfAddress + 2, signal);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
