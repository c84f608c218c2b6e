import { type Command, Option } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import type { RepositoryView, RepositoryWish } from '../../server/api/manage/types.js';
import { withoutGitEnding } from '../../server/store/names.js';
import { managing, openManagement, type PlaceOptions } from '../actions/management.js';
import { mayBeEmpty } from '../options.js';
import { note, report, table } from '../terminal/say.js';

type Choices = PlaceOptions & Omit<RepositoryWish, 'name'>;

const summary = ({ name, visibility, mirror }: RepositoryView): string =>
  `${name} (${visibility}${mirror ? ', mirror' : ''})`;

const named = (command: Command): Command => command.argument('<name>', 'NAME or GROUP/NAME', withoutGitEnding);

const withChoices = (command: Command): Command =>
  named(command)
    .addOption(new Option('--visibility <who>', 'who may read it').choices(['private', 'public']))
    .addOption(mayBeEmpty(new Option('--description <text>', 'one line about it')))
    .option('--mirror', 'mark it as a mirror of another remote')
    .option('--no-mirror', 'take that mark away');

async function create(name: string, options: Choices): Promise<void> {
  const { visibility, description, mirror, objectFormat } = options;
  const management = await openManagement(options, true);
  const made = await management.createRepository({ name, visibility, description, mirror, objectFormat });
  report(options.json, made, [`Created ${summary(made)}. Push its main branch to /${made.name}.git on the server.`]);
}

async function list(options: PlaceOptions): Promise<void> {
  const repositories = await (await openManagement(options)).listRepositories();
  const rows = repositories.map(({ name, visibility, mirror, objectFormat, description }) => [
    name,
    visibility,
    mirror ? 'yes' : 'no',
    objectFormat,
    description,
  ]);
  const heading = ['NAME', 'VISIBILITY', 'MIRROR', 'FORMAT', 'DESCRIPTION'];
  report(options.json, { repositories }, table(heading, rows, 'There are no repositories to show.'));
}

async function set(name: string, options: Choices): Promise<void> {
  const { visibility, description, mirror } = options;
  if ((visibility ?? description ?? mirror) === undefined) {
    throw new UsageError('bad-argument', 'Say what to change: --visibility, --description, --mirror or --no-mirror.');
  }
  const changed = await (await openManagement(options)).changeRepository(name, { visibility, description, mirror });
  report(options.json, changed, [`Changed ${summary(changed)}.`]);
}

async function rename(name: string, newName: string, options: PlaceOptions): Promise<void> {
  const renamed = await (await openManagement(options)).changeRepository(name, { name: newName });
  report(options.json, renamed, [
    `Renamed ${name} to ${newName}. Each clone needs the new address: git remote set-url`,
  ]);
}

async function remove(name: string, options: PlaceOptions): Promise<void> {
  const deleted = await (await openManagement(options)).deleteRepository(name);
  report(options.json, deleted, [`Moved ${name} to ${deleted.trash} in the data folder.`]);
}

async function addWebhook(name: string, url: string, options: PlaceOptions): Promise<void> {
  const secret = process.env.DEHUB_WEBHOOK_SECRET;
  const added = await (await openManagement(options)).addWebhook(name, { url, secret });
  if (!options.json) note(`Added webhook ${added.id} to ${name}. It signs with this secret:`);
  report(options.json, added, [added.secret]);
}

async function listWebhooks(name: string, options: PlaceOptions): Promise<void> {
  const webhooks = await (await openManagement(options)).listWebhooks(name);
  const rows = webhooks.map(({ id, url }) => [id, url]);
  report(options.json, { webhooks }, table(['ID', 'URL'], rows, `${name} has no webhooks.`));
}

async function removeWebhook(name: string, id: string, options: PlaceOptions): Promise<void> {
  await (await openManagement(options)).removeWebhook(name, id);
  report(options.json, { removed: id }, [`Removed webhook ${id} from ${name}.`]);
}

function defineWebhook(command: Command): void {
  const example = 'dehub repo webhook add project https://ci.example.org/dehub';
  command.description('tell other services of accepted pushes').addHelpText('after', `\nExample:\n  ${example}`);
  named(managing(command, 'add', 'add a webhook; its secret is DEHUB_WEBHOOK_SECRET, or else a new one', example))
    .argument('<url>', 'where to post')
    .action(addWebhook);
  named(managing(command, 'list', "list a repository's webhooks", 'dehub repo webhook list project')).action(
    listWebhooks,
  );
  named(managing(command, 'remove', 'remove a webhook', 'dehub repo webhook remove project 3f9c2ab41d07e655'))
    .argument('<id>', "the webhook's id")
    .action(removeWebhook);
}

export function define(command: Command): void {
  const example = 'dehub repo create team/project --visibility public';
  command.description("manage a server's repositories").addHelpText('after', `\nExample:\n  ${example}`);
  withChoices(managing(command, 'create', 'make an empty repository', example))
    .addOption(new Option('--object-format <hash>', "git's hash (default: sha1)").choices(['sha1', 'sha256']))
    .action(create);
  managing(command, 'list', 'list the repositories', 'dehub repo list --server https://git.example.org').action(list);
  withChoices(managing(command, 'set', 'change a repository', 'dehub repo set project --visibility public')).action(
    set,
  );
  named(
    managing(command, 'rename', 'rename a repository; its tokens follow it', 'dehub repo rename project team/project'),
  )
    .argument('<new-name>', 'NAME or GROUP/NAME', withoutGitEnding)
    .action(rename);
  named(managing(command, 'delete', 'move a repository to the trash folder', 'dehub repo delete project')).action(
    remove,
  );
  defineWebhook(command.command('webhook'));
}
