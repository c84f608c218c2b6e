#!/usr/bin/env node
import { VERSION } from '../lib/version.js';

const args = process.argv.slice(2);

// Answered before anything else is imported: prompts and scripts ask for it often.
if (args.length === 1 && args[0] === '--version') {
  console.log(VERSION);
} else {
  const { run } = await import('./program.js');
  await run(args, VERSION);
}
