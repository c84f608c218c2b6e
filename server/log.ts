import { type Logger, pino } from 'pino';
import { printableLines } from '../lib/core/text.js';
import type { Settings } from './settings.js';

/** Readable on a terminal, and one JSON object a line anywhere else. */
export async function createLog({ logLevel }: Settings): Promise<Logger> {
  const options = {
    level: logLevel,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
    serializers: {
      // No header and no query, where a password could be.
      req: ({ method, url, ip }: { method: string; url: string; ip: string }) => ({
        method,
        path: url.split('?')[0],
        address: ip,
      }),
    },
  };
  if (!process.stdout.isTTY) {
    // A full disk under the log must not end the server.
    return pino(
      options,
      pino.destination({ sync: true, maxLength: 2 ** 24 }).on('error', () => {}),
    );
  }
  const { prettyFactory } = await import('pino-pretty');
  const pretty = prettyFactory({
    colorize: false,
    ignore: 'pid,hostname',
    singleLine: true,
    translateTime: 'SYS:HH:MM:ss',
  });
  return pino(options, { write: (line) => void process.stdout.write(printableLines(pretty(line))) });
}
