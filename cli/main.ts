#!/usr/bin/env node
import { VERSION } from '../lib/core/version.js';

const args = process.argv.slice(2);

// Answered before anything else is imported: prompts and scripts ask for it often.
if (args.length === 1 && args[0] === '--version') {
  console.log(VERSION);
} else {
  // The build points this at a bundle of the same code (scripts/bundle.js).
  const [{ run }, { EXIT_REFUSED }] = await Promise.all([import('./program.js'), import('./exit-status.js')]);
  // A reader that leaves early (`| head`) gets no stack trace, and unfinished work never looks like success.
  process.stdout.on('error', () => process.exit(EXIT_REFUSED));
  // If the event loop ever runs dry before the command has answered, the status must not be 0.
  const unanswered = (): void => {
    process.exitCode = EXIT_REFUSED;
  };
  process.once('beforeExit', unanswered);
  await run(args, VERSION);
  process.off('beforeExit', unanswered);
}
