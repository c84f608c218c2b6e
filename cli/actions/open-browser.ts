// Every user of a machine can read a program's arguments. So the browser is given a file that only this user can
// read, and the file leads on to the address that holds the secret.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { privateFolder } from './login/cache.js';

const KEPT_MS = 10 * 60_000;

const attribute = (text: string): string => text.replace(/["&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** With `post`, the query is sent as a form, which keeps it out of the browser's history and of a proxy's log. */
function leadingPage(address: URL, method: 'get' | 'post'): string {
  const head = '<!doctype html><meta charset="utf-8"><title>dehub</title>';
  if (method === 'get') return `${head}<meta http-equiv="refresh" content="0;url=${attribute(address.href)}">`;
  const fields = [...address.searchParams].map(
    ([name, value]) => `<input type="hidden" name="${attribute(name)}" value="${attribute(value)}">`,
  );
  const form = `<form method="post" action="${attribute(address.origin + address.pathname)}">`;
  return `${head}${form}${fields.join('')}<button>Sign in</button></form><script>document.forms[0].submit()</script>`;
}

/** Nothing tells when the browser has read its file, so each run removes those of earlier runs. */
async function writeLeadingPage(content: string): Promise<string> {
  const folder = privateFolder('browser');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  for (const name of await readdir(folder)) {
    const status = await stat(join(folder, name)).catch(() => undefined);
    if (status && status.mtimeMs < Date.now() - KEPT_MS) await rm(join(folder, name), { force: true });
  }
  const file = join(folder, `${randomBytes(8).toString('hex')}.html`);
  await writeFile(file, content, { flag: 'wx', mode: 0o600 });
  return file;
}

function browserProgram(): string | undefined {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (BROWSER) return BROWSER.split(':')[0];
  if (process.platform === 'darwin') return 'open';
  return DISPLAY || WAYLAND_DISPLAY ? 'xdg-open' : undefined;
}

/** Whether a browser was started. The caller prints the address either way. */
export async function openBrowser(address: URL, method: 'get' | 'post'): Promise<boolean> {
  const program = browserProgram();
  const file = program && (await writeLeadingPage(leadingPage(address, method)).catch(() => undefined));
  if (!program || !file) return false;
  const child = spawn(program, [pathToFileURL(file).href], { detached: true, stdio: 'ignore' });
  child.unref();
  return new Promise((resolve) => child.once('spawn', () => resolve(true)).once('error', () => resolve(false)));
}
