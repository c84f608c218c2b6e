// A front end tells the library's errors apart by their codes, so none may lack one.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { ERROR_CODES } from '#dist/lib/core/errors.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (file) => readFileSync(join(root, file), 'utf8');
const sourcesIn = (...rooms) =>
  rooms
    .flatMap((room) => readdirSync(join(root, room), { recursive: true }).map((name) => join(room, name)))
    .filter((file) => /\.tsx?$/.test(file));

const UNCODED = /\b(?:new|throw|extends) (?:Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error\b/;

t.test('lib and hooks make no error without a code', async (t) => {
  t.strictSame(
    sourcesIn('lib', 'hooks')
      .filter((file) => UNCODED.test(read(file)))
      .sort(),
    [
      // Defines the class that carries the code.
      'lib/core/errors.ts',
      // Runs inside the plugins' engine, where only a plugin sees it.
      'lib/core/plugins/box/prelude.ts',
    ],
  );
});

t.test('every code is used, and explained', async (t) => {
  const sources = sourcesIn('cli', 'server', 'hooks', 'lib').filter((file) => file !== 'lib/core/errors.ts');
  const text = sources.map(read).join('');
  t.strictSame(
    ERROR_CODES.filter((code) => !text.includes(`'${code}'`)),
    [],
  );
  const [, table] = read('docs/errors.md').split('## Other errors');
  t.strictSame(
    [...table.matchAll(/^\| `([a-z-]+)` \|/gm)].map(([, code]) => code),
    [...ERROR_CODES],
  );
});
