// Addresses without the logins that people put in them.
// Up to the last "@", since people paste passwords with "/" and "@" in them.

const LOGIN = /([a-z][a-z0-9+.-]*:\/\/)([^\s/]\S*)@/gi;

const HOST_THEN_PATH = /^(?:[^:@/]*|(?:[^:@/]*\.[^:@/]*|localhost):\d+)\//;

/** Takes the login out of every URL in a text. Over HTTP, a user name alone may be a token. */
function withoutLogins(text: string): string {
  return text.replace(LOGIN, (whole, scheme: string, login: string) =>
    HOST_THEN_PATH.test(login) || (/^(?!http)/i.test(scheme) && !login.includes(':')) ? whole : scheme,
  );
}

/** An address as it may be shown or stored. */
export function shownAddress(url: string): string {
  return withoutLogins(url.replace(/\s(?=.*@)/gs, (space) => (url.includes('://') ? encodeURI(space) : space)));
}

/** Cleans what git said about `url`. Of a password that is not percent-encoded, it may quote any piece. */
export function withoutPassword(text: string, url: string): string {
  const password = /:\/\/[^/:]*:(.*)@/s.exec(url)?.[1] ?? '';
  const pieces = [password, ...password.split(/[@/#?\s]/)].filter((piece) => piece.length > 3);
  return pieces.reduce((rest, piece) => rest.replaceAll(piece, '***'), withoutLogins(text));
}
