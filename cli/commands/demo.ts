import type { Command } from 'commander';
import type { DemoOptions } from '../demo/demo.js';

export function define(command: Command): void {
  command
    .summary('see a server refuse two pushes and accept a reviewed one')
    .description(
      'Starts a server on this computer and plays out a sample project, with throwaway keys in a temporary folder. It touches none of your keys or settings.',
    )
    .option('--port <port>', 'the port to serve on; 0 takes any free one', '0')
    .option('--stay', 'keep the server up until Ctrl-C (the default on a terminal)')
    .option('--no-stay', 'stop when the story ends')
    .addHelpText('after', '\nExample:\n  dehub demo --port 8080')
    .action(async (options: DemoOptions) => (await import('../demo/demo.js')).demo(options));
}
