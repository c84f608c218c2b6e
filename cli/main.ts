#!/usr/bin/env node
import { readFileSync } from 'node:fs';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};
const args = process.argv.slice(2);

// Answered before anything else is imported: prompts and scripts ask for it often.
if (args.length === 1 && args[0] === '--version') {
  console.log(version);
} else {
  const { run } = await import('./program.js');
  await run(args, version);
}
