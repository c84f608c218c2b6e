// The story of the demo. Every step is a real command, and one that does not go as told ends it.
import { readFile } from 'node:fs/promises';
import { CONFIG_PATH } from '../../lib/policy/types.js';
import { Actor, type Narrator } from './actor.js';
import { CONFIG, FAREWELL, greet, main, PACKAGE, README } from './sample-files.js';

export interface SampleOptions {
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

async function found({ alice, bob, carol }: Cast, remoteWithToken: string): Promise<void> {
  const keys: Record<string, string> = {};
  for (const { id, keyFile } of [alice, bob, carol])
    keys[`.dehub/${id}.pub`] = await readFile(`${keyFile}.pub`, 'utf8');
  const sources = { 'src/greet.js': greet('.'), 'src/main.js': main(''), 'package.json': PACKAGE };
  await alice.stage({ ...keys, ...sources, 'README.md': README, [CONFIG_PATH]: CONFIG });
  await alice.quietly('dehub', 'commit', '-m', 'Start the greeter');
  // The rules want two signatures on the first commit as well. An amend keeps the one that is there.
  await bob.quietly('git', 'pull', alice.dir, 'main');
  await bob.quietly('dehub', 'commit', '--amend', '--no-edit');
  await bob.quietly('git', 'push', remoteWithToken, 'main');
  await Promise.all(
    [alice, bob, carol].map(async (member) => {
      await member.quietly('dehub', 'setup');
      await member.quietly('git', 'fetch');
      await member.quietly('git', 'checkout', '-B', 'main', 'origin/main');
    }),
  );
}

async function refuseThenAccept({ alice, bob }: Cast, narrator: Narrator | undefined): Promise<void> {
  narrator?.chapter('An unsigned commit is refused');
  await alice.stage({ 'src/greet.js': greet('!') });
  await alice.types('git', 'commit', '--quiet', '-m', 'Greet with more enthusiasm');
  await alice.isRefused('payload-invalid', 'git', 'push');

  narrator?.chapter('One signature is not enough for main');
  await alice.types('dehub', 'sign');
  await alice.isRefused('access-denied', 'git', 'push');

  narrator?.chapter('A reviewed change is accepted');
  await alice.types('git', 'push', '--quiet', 'origin', 'main:enthusiasm');
  await bob.types('git', 'fetch', '--quiet');
  await bob.types('dehub', 'approve', 'enthusiasm');
  await bob.types('dehub', 'combine', 'enthusiasm');
  await bob.types('git', 'push', 'origin', 'main', 'enthusiasm');
  await bob.types('dehub', 'verify', '--no-cache');
}

async function propose(author: Actor, thread: string, text: string, files: Record<string, string>): Promise<void> {
  await author.quietly('git', 'fetch');
  await author.quietly('git', 'switch', '--no-track', '-c', thread, 'origin/main');
  await author.stage(files);
  await author.quietly('dehub', 'commit', '-m', text);
  await author.quietly('git', 'push', '-u', 'origin', thread);
}

/** A tag, a thread that is ready, one that needs approval, and a stranger's issue. */
async function leaveWorkOpen({ alice, bob, carol, visitor }: Cast): Promise<void> {
  const issue = 'issues/no-name';
  const report = 'It greets "undefined"\n\nRun `node src/main.js` with **no name** to see it.';
  await visitor.quietly('dehub', 'setup');
  await visitor.quietly('git', 'pull', 'origin', 'main');
  await visitor.quietly('git', 'switch', '-c', issue);
  await visitor.quietly('dehub', 'comment', '--anon-ssh-key', visitor.keyFile, '-m', report);
  await visitor.quietly('git', 'push', 'origin', issue);

  await Promise.all([
    propose(alice, 'default-name', 'Greet the world when no name is given', { 'src/main.js': main(" ?? 'world'") }),
    propose(carol, 'farewell', 'Learn to say goodbye\n\nNothing calls it yet.', { 'src/farewell.js': FAREWELL }),
  ]);
  await bob.quietly('git', 'fetch');
  await bob.quietly('git', 'switch', 'default-name');
  await bob.quietly('dehub', 'comment', '-m', 'That fixes the issue. Thanks!');
  await bob.quietly('dehub', 'approve');
  await bob.quietly('git', 'push');

  await bob.quietly('git', 'switch', '-c', 'release', 'main');
  await bob.quietly('dehub', 'tag', 'v1.0', '--approve', '-m', 'The first release');
  await alice.quietly('git', 'fetch', bob.dir, 'release:release');
  await alice.quietly('dehub', 'tag', 'v1.0', 'origin/main', '-m', 'The first release');
  await alice.quietly('git', 'push', 'origin', 'v1.0');
  await alice.quietly('git', 'branch', '-D', 'release');
}

/**
 * Makes a public sample project on a server. It ends with the tag `v1.0` and the threads `enthusiasm` (landed),
 * `default-name` (ready), `farewell` (needs approval) and `issues/no-name` (a discussion).
 */
export async function buildSampleProject(options: SampleOptions): Promise<Cast> {
  const { url, token, folder, name = 'greeter', narrator } = options;
  const created = await fetch(`${url}/api/repos`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ name, visibility: 'public', description: 'The sample project of dehub demo' }),
  });
  if (!created.ok) throw new Error(`The server did not create ${name}: ${await created.text()}`);
  const remote = `${url}/${name}.git`;
  const enter = (id: string): Promise<Actor> => Actor.enter(id, folder, remote, narrator);
  const [alice, bob, carol, visitor] = await Promise.all([
    enter('alice'),
    enter('bob'),
    enter('carol'),
    enter('visitor'),
  ]);
  const cast = { alice, bob, carol, visitor };
  narrator?.chapter('Alice, Bob and Carol start a project whose main needs two signatures');
  await found(cast, remote.replace('://', `://admin:${encodeURIComponent(token)}@`));
  await bob.types('git', 'log', '--oneline');
  await refuseThenAccept(cast, narrator);
  narrator?.chapter('They tag a release and open two threads, and a stranger reports a bug');
  await leaveWorkOpen(cast);
  await alice.quietly('git', 'fetch');
  await alice.quietly('git', 'checkout', '-B', 'main', 'origin/main');
  await alice.types('dehub', 'threads');
  return cast;
}
