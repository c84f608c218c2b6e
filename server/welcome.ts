import { printable } from '../lib/core/text.js';
import type { Hosting } from './hosting.js';

/** What the person who starts the server reads. It is the one place where a secret is shown, and only once. */
export function welcome({ adminToken, publicUrl, data }: Hosting, showToken: boolean, aboutSsh: string[] = []): string {
  const lines = [`dehub is serving ${data.root} at ${publicUrl}`, ...aboutSsh];
  if (showToken) {
    lines.push(
      '',
      `The admin token is shown this once, and kept in ${adminToken.file}:`,
      '',
      `  ${adminToken.secret}`,
      '',
      'To start a project, or to publish the repository that you are in:',
      '',
      `  dehub create ${publicUrl}/project.git`,
      '',
    );
  } else if (adminToken.file) {
    lines.push(`The admin token is in ${adminToken.file}`);
  }
  return lines.map((line) => `${printable(line)}\n`).join('');
}
