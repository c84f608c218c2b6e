import type { Command } from 'commander';
import { UPGRADE_DESCRIPTION, type Upgraded, type UpgradeOptions, upgrade } from '../../lib/client/project/upgrade.js';
import { CONFIG_PATH } from '../../lib/core/store/has-config.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { shellWord } from '../../lib/core/text.js';
import { listed } from '../../lib/view/rules/words.js';
import { terminalQuestions } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { setUpLines } from '../print/setup.js';
import { report } from '../terminal/say.js';

const ANSWERS = {
  current: 'understands version 2',
  unguarded: 'verifies nothing itself, so it takes any version',
  unknown: 'could not be asked about version 2',
};

function nextSteps({ state, remote, thread, needsPull }: Upgraded): string[] {
  const push = `  git push ${shellWord(remote ?? 'origin')}`;
  const finish = [`${push} ${MAIN}`, '  dehub pull      # moves your pin; everyone else runs it too'];
  if (state === 'staged') {
    return [
      `Staged ${CONFIG_PATH} with version 2, and a rule that keeps reviews from being rewritten.`,
      'This last commit of version 1 still needs dehub:',
      `  dehub commit -m ${shellWord(UPGRADE_DESCRIPTION)}`,
      ...finish,
    ];
  }
  if (thread) {
    return [
      `Your signature alone is not enough for ${MAIN}, so the upgrade is proposed on the thread ${thread.name}.`,
      ...(thread.holdsMore
        ? [
            `That thread holds more than the upgrade. Read it before anyone approves it: dehub reviews show ${thread.name} --patch`,
          ]
        : []),
      ...(thread.pushError ? ['It could not be pushed:', ...thread.pushError.split('\n')] : []),
      'Next:',
      ...(thread.pushed ? [] : [`${push} ${thread.name}`]),
      `  dehub fetch && dehub approve ${thread.name} && git push origin ${thread.name}      # each reviewer`,
      `  dehub fetch && dehub combine ${thread.name}      # once enough have approved`,
      ...finish,
    ];
  }
  if (state === 'committed') return [`Your ${MAIN} is of version 2. What is left:`, ...finish];
  const pull = `Run \`dehub pull\` on ${MAIN} to get it, which also moves your pin.`;
  return [`The project is of version 2.${needsPull ? ` ${pull}` : ''}`];
}

function describe(upgraded: Upgraded): string[] {
  const { remote, remoteCheck, needRebase, pluginOnly, setUp } = upgraded;
  const rebase = `These threads go on under version 1, and need a rebase before they land: ${listed(needRebase, 'and')}.`;
  const plugins = `These accounts sign only through a plugin, so they can approve but not land: ${listed(pluginOnly, 'and')}.`;
  return [
    ...(remoteCheck ? [`${remote} ${ANSWERS[remoteCheck]}.`] : []),
    ...setUpLines(setUp),
    ...(needRebase.length > 0 ? [rebase] : []),
    ...(pluginOnly.length > 0 ? [plugins] : []),
    ...nextSteps(upgraded),
  ];
}

export function define(command: Command): void {
  command
    .summary('take a project to version 2, in which plain git makes the commits')
    .description(
      'Checks that the remote understands version 2, and stages the change of the config, or proposes it on a thread ' +
        "if one signature is not enough. It sets this clone up for git. Once the change is on the remote's main, " +
        'this command or `dehub pull` moves the pin to it.',
    )
    .option('--as <account>', 'the account to sign as (default: found from your keys)')
    .option('--sign-with <command>', 'sign for a signifier plugin: a shell command from fingerprint to signature')
    .option('--no-remote-check', 'go on although the remote cannot be asked')
    .option('--json', 'print JSON, and ask nothing')
    .addHelpText('after', '\nExample:\n  dehub upgrade')
    .action((options: UpgradeOptions & { json?: boolean }) =>
      withClone(async (clone) => {
        const upgraded = await upgrade(clone, options, options.json ? {} : terminalQuestions());
        report(options.json, upgraded, describe(upgraded));
      }),
    );
}
