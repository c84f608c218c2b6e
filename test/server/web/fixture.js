import { mustPush } from '../fixture.js';

/** Pushes refs as the admin, and makes the repository public if asked. */
export async function host(server, name, project, refs, { open = true } = {}) {
  await mustPush(project, server.remote(name), refs);
  if (open) await server.api('PATCH', `/repos/${name}`, { visibility: 'public' });
}

/** Markup, its words without the tags, and the addresses of its links. */
export function partsOf(html) {
  const decode = (text) =>
    text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&quot;', '"').replaceAll('&amp;', '&');
  return {
    html,
    text: decode(html.replace(/<\/?(span|bdi|mark)[^>]*>/g, '').replace(/<[^>]*>/g, ' ')).replace(/ +/g, ' '),
    links: [...html.matchAll(/ (?:href|src)="([^"]*)"/g)].map(([, address]) => decode(address)),
  };
}

/** A page, in its parts. */
export async function read(server, path, options) {
  const response = await server.fetch(path, options);
  return { status: response.status, headers: response.headers, ...partsOf(await response.text()) };
}

const cookiesOf = (headers) => headers.getSetCookie().map((line) => line.split(';')[0]);
export const tokenIn = (html) => /name="token" value="([^"]*)"/.exec(html)[1];

export const post = (server, path, fields, headers) =>
  read(server, path, { method: 'POST', body: new URLSearchParams(fields), headers });

/** Fills in the sign-in form as a browser would. `cookie` is the session, if one was given. */
export async function signIn(server, password, { base = '', fields, headers } = {}) {
  const form = await read(server, `${base}/sign-in`);
  const sent = { token: tokenIn(form.html), password, ...fields };
  const answer = await post(server, `${base}/sign-in`, sent, {
    cookie: cookiesOf(form.headers).join('; '),
    ...headers,
  });
  return { ...answer, cookie: cookiesOf(answer.headers).find((cookie) => cookie.startsWith('dehub-session=')) };
}
