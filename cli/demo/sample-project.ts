// The story of the demo. Every step is a real command, and one that does not go as told ends it.
import { appendFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { CONFIG_PATH } from '../../lib/core/store/has-config.js';
import { Actor, type Narrator } from './actor.js';
import { FAREWELL, GUESTS_RULE, greet, main, PACKAGE, README } from './sample-files.js';

interface SampleOptions {
  /** The address of a running server, with no slash at the end. */
  url: string;
  /** Its admin token. */
  token: string;
  /** An empty folder, for the people's homes and clones. */
  folder: string;
  /** The repository to create; `greeter` by default. */
  name?: string;
  narrator?: Narrator;
}

type Cast = Record<'alice' | 'bob' | 'carol' | 'visitor', Actor>;

async function found({ alice, bob, carol, visitor }: Cast, remote: string, token: string): Promise<void> {
  alice.env.DEHUB_TOKEN = token;
  await alice.types('dehub', 'create', remote, '.', '--public');
  delete alice.env.DEHUB_TOKEN;
  const sources = { 'src/greet.js': greet('.'), 'src/main.js': main(''), 'package.json': PACKAGE };
  await alice.stage({ ...sources, 'README.md': README });
  await alice.types('git', 'commit', '--quiet', '-m', 'Start the greeter');
  await alice.types('git', 'push');

  for (const { id, keyFile } of [bob, carol])
    await alice.types('dehub', 'account', 'add', id, '--key', relative(alice.dir, `${keyFile}.pub`));
  await alice.types('dehub', 'protect', 'main', '--approvals', '2');
  await appendFile(join(alice.dir, CONFIG_PATH), GUESTS_RULE);
  await alice.types('git', 'commit', '--quiet', '-am', 'Add Bob and Carol, and protect main');
  await alice.types('git', 'push', '--quiet');
  const { invitation } = JSON.parse(await alice.quietly('dehub', 'trust', '--json')) as { invitation: string };
  await Promise.all(
    [bob, carol, visitor].map((one) => one.quietly('dehub', 'clone', remote, '.', '--prime', invitation)),
  );
}

async function refuseThenAccept({ alice, bob }: Cast, narrator: Narrator | undefined): Promise<void> {
  narrator?.chapter('An unsigned commit is refused');
  await alice.stage({ 'src/greet.js': greet('!!!') });
  await alice.types('git', 'commit', '--quiet', '--no-gpg-sign', '-m', 'Greet with more enthusiasm');
  await alice.isRefused('signature-missing', 'git', 'push');

  narrator?.chapter('One signature is not enough for main');
  await alice.types('git', 'commit', '--quiet', '--amend', '--no-edit');
  await alice.isRefused('access-denied', 'git', 'push');

  narrator?.chapter('A reviewed change is accepted');
  await alice.types('dehub', 'propose');
  await bob.types('dehub', 'comment', '1', '--line', 'src/greet.js:2', '-m', 'One exclamation mark is enough.');
  await alice.stage({ 'src/greet.js': greet('!') });
  await alice.types('git', 'commit', '--quiet', '--amend', '--no-edit');
  await alice.types('dehub', 'propose');
  await bob.types('dehub', 'land', '1', '--patch', '--yes');
  await bob.types('dehub', 'verify', '--no-cache');
}

async function propose(author: Actor, branch: string, text: string, files: Record<string, string>): Promise<void> {
  await author.quietly('git', 'fetch');
  await author.quietly('git', 'switch', '--no-track', '-c', branch, 'origin/main');
  await author.stage(files);
  await author.quietly('git', 'commit', '-m', text);
  await author.quietly('dehub', 'propose');
}

/** One after another, so that each review always has the same number. */
async function leaveWorkOpen({ alice, bob, carol, visitor }: Cast): Promise<void> {
  await bob.quietly('dehub', 'propose', '--tag', 'v1.0', '-m', 'The first release');
  await alice.quietly('dehub', 'land', 'v1.0', '--yes');
  const report = 'It greets "undefined"\n\nRun `node src/main.js` with **no name** to see it.';
  await visitor.quietly('dehub', 'issue', '--anon-ssh-key', visitor.keyFile, '-m', report);
  await propose(alice, 'default-name', 'Greet the world when no name is given', { 'src/main.js': main(" ?? 'world'") });
  await bob.quietly('dehub', 'comment', 'default-name', '-m', 'That fixes #3. Thanks!');
  await bob.quietly('dehub', 'approve', 'default-name', '--yes');
  await propose(carol, 'farewell', 'Learn to say goodbye\n\nNothing calls it yet.', { 'src/farewell.js': FAREWELL });
}

/**
 * Makes a public sample project on a server. It ends with five reviews: #1 has landed, #2 made the tag `v1.0`,
 * #3 is a stranger's issue, #4 (`default-name`) is ready, and #5 (`farewell`) needs an approval.
 */
export async function buildSampleProject(options: SampleOptions): Promise<Cast> {
  const { url, token, folder, name = 'greeter', narrator } = options;
  const enter = (id: string): Promise<Actor> => Actor.enter(id, folder, narrator);
  const [alice, bob, carol, visitor] = await Promise.all([
    enter('alice'),
    enter('bob'),
    enter('carol'),
    enter('visitor'),
  ]);
  const cast = { alice, bob, carol, visitor };
  narrator?.chapter('Alice starts a project, adds Bob and Carol, and has main need two approvals');
  await found(cast, `${url}/${name}.git`, token);
  await refuseThenAccept(cast, narrator);
  narrator?.chapter('They tag a release and propose two changes, and a stranger reports a bug');
  await leaveWorkOpen(cast);
  await alice.quietly('git', 'checkout', '-B', 'main', 'origin/main');
  await alice.types('dehub', 'threads', '--all');
  await alice.lendClone();
  return cast;
}
