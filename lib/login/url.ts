/** A remote's address with no user name, password or slash at its end; undefined unless it is http or https. */
export function bareWebUrl(address: string): string | undefined {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) return undefined;
  const { origin, pathname } = new URL(address);
  return `${origin}${pathname.replace(/\/+$/, '')}`;
}

/** The one spelling of a repository's address that a login names. */
export const loginUrl = (address: string): string | undefined => bareWebUrl(address)?.replace(/\.git$/, '');
