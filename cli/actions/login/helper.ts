// The credential helper's side of git's protocol: see gitcredentials(7) and git-credential(1).

import { readSigningSettings } from '../../../lib/client/keys/settings.js';
import { ANY_ACCOUNT, type LoginChoice } from '../../../lib/client/setup/login.js';
import { messageOf } from '../../../lib/core/refusal.js';
import { printableLines } from '../../../lib/core/text.js';
import { readLogin } from '../../../lib/net/login/statement.js';
import { bareWebUrl, FETCHING_FOR } from '../../../lib/net/login/url.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import { withCloneIfAny } from '../open-clone.js';
import { cachedLogin, cacheLogin, forgetLogins } from './cache.js';
import { explainFailure, type LoginResult, logIn } from './log-in.js';
import { GUEST } from './probe.js';

type Attributes = Partial<Record<string, string | number>>;

const LOGIN_SECONDS = 3600;

const tell = (message: string): void => void process.stderr.write(`dehub: ${printableLines(message)}\n`);

/** A login for git's own use. It is kept, so the commands that follow ask for no passphrase. */
export async function logInForGit(url: string, choice: LoginChoice, clone: Clone | undefined): Promise<LoginResult> {
  const result = await logIn({ url, ...choice, clone, seconds: LOGIN_SECONDS, orGuest: true });
  if (result.kind === 'login') await cacheLogin(await contextOf(url, choice, clone), result.password);
  return result;
}

/** One user may have several clones, each as another account. */
async function contextOf(url: string, { account, key }: LoginChoice, clone: Clone | undefined): Promise<unknown> {
  const settings = await readSigningSettings(process.cwd());
  const who = [account ?? settings.account, key ?? settings.signingKey, settings.env.HOME, settings.env.GNUPGHOME];
  return [url, clone?.repository.commonDir, ...who];
}

function answerWith(password: string): Attributes {
  return { username: ANY_ACCOUNT, password, password_expiry_utc: readLogin(password)?.expires };
}

async function credentialsFor(url: string, choice: LoginChoice, clone: Clone | undefined): Promise<Attributes> {
  const cached = await cachedLogin(await contextOf(url, choice, clone));
  if (cached) return answerWith(cached);
  const result = await logInForGit(url, choice, clone);
  if (result.kind === 'login') return answerWith(result.password);
  if (result.kind === 'guest') {
    if (result.reasons.length > 0) tell(`${explainFailure(url, result.reasons)}\nGoing on as a guest.`);
    return { username: GUEST, password: GUEST };
  }
  // With no answer from us git asks for a password, which is how a token creates a repository.
  tell(
    `${explainFailure(url, result.reasons)}\nTo join the project, send your public key to a member, who runs \`dehub account add\`.\nIf you have a token, as the first push to a new repository needs, give it as the password.`,
  );
  return {};
}

async function get({ protocol, host, path, username }: Attributes, choice: LoginChoice): Promise<Attributes> {
  // git-lfs may name its own address, which is below the repository's.
  const repository = `${path}`.replace(/\/info\/lfs(\/.*)?$/, '');
  const url = path === undefined ? undefined : bareWebUrl(`${protocol}://${host}/${repository}`);
  if (url === undefined) {
    if (/^https?$/.test(`${protocol}`))
      tell('git did not say which repository it wants. Run `dehub setup` in the clone.');
    return {};
  }
  if (username === GUEST) return { username, password: GUEST };
  const account = username === undefined || username === ANY_ACCOUNT ? choice.account : `${username}`;
  // The saved login, and the accounts to choose from, are the clone's.
  if (process.env[FETCHING_FOR]) process.env.GIT_DIR = process.env[FETCHING_FOR];
  try {
    return await withCloneIfAny((clone) => credentialsFor(url, { ...choice, account }, clone));
  } catch (error) {
    tell(messageOf(error));
    return { quit: 1 };
  }
}

function parseAttributes(text: string): Attributes {
  const lines = text.split(/\r?\n/).map((line) => /^([^=]+)=(.*)$/s.exec(line));
  return Object.fromEntries(lines.flatMap((match) => (match ? [match.slice(1)] : [])));
}

/** What to print for one of git's operations. Any but `get` and `erase` is to be ignored in silence. */
export async function answerGit(operation: string, input: string, choice: LoginChoice): Promise<string> {
  const request = parseAttributes(input);
  if (operation === 'erase' && (await forgetLogins(`${request.password}`))) {
    tell('The server no longer takes your saved login, so it was dropped. Run the command again to make a new one.');
  }
  const answer = operation === 'get' ? await get(request, choice) : {};
  return Object.entries(answer)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}
