import { type Command, InvalidArgumentError, Option } from 'commander';
import { withoutGitEnding } from '../../server/store/names.js';
import type { FollowOptions } from '../actions/follow.js';
import { acceptRewriteOption, gatewayOption, primeOption } from '../actions/sync-options.js';
import { SECONDS_IN } from '../options.js';

const LONGEST = 7 * 86_400;

function interval(text: string): number {
  const [, count, unit] = /^(\d+)([smhd]?)$/.exec(text) ?? [];
  const seconds = Number(count) * (SECONDS_IN[unit || 's'] as number);
  if (seconds >= 1 && seconds <= LONGEST) return seconds;
  throw new InvalidArgumentError('Give a time from 1s to 7d, such as 30s, 5m or 1h.');
}

export function define(command: Command): void {
  command
    .summary("keep a verified copy of another remote in a server's repository")
    .description('Brings in what verifies, and makes the repository if it is new. The server may be running.')
    .argument('<url>', 'the remote to follow')
    .argument('<repo>', 'NAME or GROUP/NAME on this server', withoutGitEnding)
    .option('--data <dir>', "the server's data folder (DEHUB_DATA; default: ./dehub-data)")
    .addOption(primeOption())
    // A standing leave to rewrite would be no guard at all.
    .addOption(
      new Option('--every <time>', 'keep going, with this pause').argParser(interval).conflicts('acceptRewrite'),
    )
    .addOption(new Option('--visibility <who>', 'who may read it, if it is new').choices(['private', 'public']))
    .addOption(acceptRewriteOption())
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Example:
  dehub mirror https://git.example.org/project.git project --data /srv/dehub --every 5m`,
    )
    .action(async (url: string, repo: string, options: FollowOptions) => {
      const { follow } = await import('../actions/follow.js');
      await follow(url, repo, options);
    });
}
