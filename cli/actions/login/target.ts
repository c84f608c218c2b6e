// Which repository a command that logs in is about.

import { addressesOf, chooseRemote, remoteNames } from '../../../lib/client/git/remotes.js';
import { UsageError } from '../../../lib/core/errors.js';
import { bareWebUrl, loginUrl } from '../../../lib/net/login/url.js';
import type { Clone } from '../../../lib/view/git/clone.js';

async function repositoryUrl(target: string | undefined, clone: Clone | undefined): Promise<string> {
  const isRemote = clone && !target?.includes('://');
  const addresses = isRemote ? await addressesOf(clone, await chooseRemote(clone, target)) : [target ?? ''];
  const url = addresses.map(bareWebUrl).find(Boolean);
  if (url && new URL(url).pathname !== '/') return url;
  throw new UsageError(
    'bad-argument',
    'A login is for one repository. Give its address, such as https://git.example.org/project.git.',
  );
}

async function hasRemoteAt(clone: Clone, url: string): Promise<boolean> {
  const addresses = await Promise.all((await remoteNames(clone)).map((remote) => addressesOf(clone, remote)));
  return addresses.flat().some((address) => loginUrl(address) === loginUrl(url));
}

/** `target` is an address or a remote. `clone` is given back if its config says which keys are worth trying there. */
export async function loginTarget(
  target: string | undefined,
  key: string | undefined,
  here: Clone | undefined,
): Promise<{ url: string; clone?: Clone }> {
  const url = await repositoryUrl(target, here);
  // A key that is named is the one to use, whatever this clone's config lists.
  return { url, clone: here && !key && (await hasRemoteAt(here, url)) ? here : undefined };
}
