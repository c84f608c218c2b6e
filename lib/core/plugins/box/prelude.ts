/**
 * Runs inside the box before any plugin, and gives the function that calls one. It holds no privilege: the host
 * checks whatever comes out. Its text decides step counts, so treat it as part of the protocol.
 */
export const PRELUDE = `(host) => {
  'use strict';
  const { parse, stringify } = JSON;
  delete Math.random;
  delete globalThis.SharedArrayBuffer;
  delete globalThis.Atomics;

  const bytes = (value) => {
    if (typeof value === 'string') return host('encode', value);
    if (value instanceof Uint8Array) return new Uint8Array(value).buffer;
    throw new TypeError('expected a Uint8Array or a string');
  };
  globalThis.dehub = Object.freeze({
    encode: (text) => new Uint8Array(host('encode', String(text))),
    decode: (data) => host('decode', bytes(data)),
    hash: (algorithm, data) => new Uint8Array(host('hash', String(algorithm), bytes(data))),
    verify: (algorithm, key, data, signature) =>
      host('verify', String(algorithm), bytes(key), bytes(data), bytes(signature)) === 'valid',
  });

  class ChangedFile {
    #index;
    constructor(row, index) {
      this.#index = index;
      this.path = row[0];
      this.oldMode = row[1];
      this.newMode = row[2];
      this.oldSize = row[3];
      this.newSize = row[4];
    }
    oldBytes() { return this.oldSize === null ? null : new Uint8Array(host('bytes', this.#index, 'old')); }
    newBytes() { return this.newSize === null ? null : new Uint8Array(host('bytes', this.#index, 'new')); }
    oldText() { return this.oldSize === null ? null : host('text', this.#index, 'old'); }
    newText() { return this.newSize === null ? null : host('text', this.#index, 'new'); }
  }

  const subjects = {
    filter(commit) {
      let files;
      const get = () => (files ??= parse(host('files')).map((row, index) => new ChangedFile(row, index)));
      return Object.defineProperty(commit, 'files', { get, enumerable: true });
    },
    signifier: ({ account, fingerprint, body }) =>
      ({ account, fingerprint: Uint8Array.fromBase64(fingerprint), body: Uint8Array.fromBase64(body) }),
  };

  const said = (yes, reason) => (yes ? 'y' : 'n') + (reason ?? '');
  const threw = (error) => {
    const line = /plugin:(\\d+)/.exec(error?.stack)?.[1];
    return '!threw ' + String(error) + (line ? ' (line ' + line + ')' : '');
  };
  const named = (value) => {
    if (value instanceof Promise) return 'a promise';
    return typeof value === 'object' || typeof value === 'string' ? stringify(value) : String(value);
  };

  return (kind, value, input) => {
    if (kind === 'error') return threw(value);
    const plugin = value.default;
    if (typeof plugin !== 'function') return '!has no function as its default export';
    if (kind === 'load') return said(true);
    const { subject, options } = parse(input);
    const answer = plugin(subjects[kind](subject), options);
    if (typeof answer === 'boolean') return said(answer);
    const field = kind === 'filter' ? 'matches' : 'valid';
    const { [field]: yes, reason } = answer ?? {};
    if (typeof yes === 'boolean' && (reason === undefined || typeof reason === 'string')) return said(yes, reason);
    return '!returned ' + named(answer) + ', not true, false or { ' + field + ', reason }';
  };
}`;
