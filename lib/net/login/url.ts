/** A remote's address with no user name, password or slash at its end; undefined unless it is http or https. */
export function bareWebUrl(address: string): string | undefined {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) return undefined;
  const { origin, pathname } = new URL(address);
  return `${origin}${pathname.replace(/\/+$/, '')}`;
}

/** The one spelling of a repository's address that a login names. */
export const loginUrl = (address: string): string | undefined => bareWebUrl(address)?.replace(/\.git$/, '');

/** Names the git folder of the clone that a verified fetch is for. Its git runs in a throw-away repository. */
export const FETCHING_FOR = 'DEHUB_FETCHING_FOR';

/** The token that the user has put in the environment, for a server that they name. */
export const tokenIn = (env: NodeJS.ProcessEnv): string | undefined => env.DEHUB_TOKEN || env.DEHUB_ADMIN_TOKEN;
