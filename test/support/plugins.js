// Configs that use plugins, and the examples that ship with dehub.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { must, scratch } from './run.js';

const examplePath = (name) => fileURLToPath(new URL(`../../examples/plugins/${name}`, import.meta.url));

/** An example, as the files of a commit. */
export const example = (name) => ({ [`.dehub/plugins/${name}.js`]: readFileSync(examplePath(`${name}.js`), 'utf8') });

export const plugin = (name, options = '{}') => `{type: plugin, path: .dehub/plugins/${name}.js, with: ${options}}`;
export const not = (filter) => `{type: not, filter: ${filter}}`;
export const rule = (action, ...filters) => `  - {action: ${action}, filters: [${filters.join(', ')}]}\n`;

/** Someone with a plain Ed25519 key, who signs with the example program. `account` is their entry in a config. */
export function robotPerson(id) {
  const program = examplePath('ed25519-sign.mjs');
  const keyFile = join(scratch('robot'), 'key.pem');
  const key = must(process.execPath, [program, 'new', keyFile]);
  const command = `"${process.execPath}" "${program}" sign "${keyFile}"`;
  return {
    command,
    account: `  - {id: ${id}, signifiers: [${plugin('ed25519', `{key: "${key}"}`)}]}\n`,
    sign: (input) => ({
      type: 'plugin_signature',
      body: must('sh', ['-c', `${command} | base64`], { input }).replaceAll('\n', ''),
      account: id,
    }),
  };
}

/** The same policy files with one more account. */
export function withAccount(files, account) {
  return { ...files, '.dehub/config.yml': files['.dehub/config.yml'].replace('accounts:\n', `accounts:\n${account}`) };
}
