import { printable } from '../lib/text.js';
import type { Hosting } from './hosting.js';

/** What the person who starts the server reads. It is the one place where a secret is shown, and only once. */
export function welcome({ adminToken, publicUrl, settings, data }: Hosting, showToken: boolean): string {
  const lines = [`dehub is serving ${data.root} at ${publicUrl}`];
  if (showToken) {
    const login = settings.trustNetwork ? '' : `admin:${adminToken.secret}@`;
    lines.push(
      '',
      `The admin token is shown this once, and kept in ${adminToken.file}:`,
      '',
      `  ${adminToken.secret}`,
      '',
      'To push a first project, run this in its folder:',
      '',
      '  dehub init',
      `  git push ${publicUrl.replace('://', `://${login}`)}/project.git main`,
      `  git remote add origin ${publicUrl}/project.git`,
      ...(settings.trustNetwork ? [] : ['  dehub setup']),
      '',
    );
  } else if (adminToken.file) {
    lines.push(`The admin token is in ${adminToken.file}`);
  }
  return lines.map((line) => `${printable(line)}\n`).join('');
}
