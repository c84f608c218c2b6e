import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { faultsAfter, startWatchedServer } from '#support/aftermath.js';
import { basic, until } from '#support/server.js';
import { Team } from '#support/team.js';
import { isReceiving, packOf, pushBody } from '#support/wire.js';

export const NAME = 'project';

/** One data folder with one project in it, and every server that has run on it. */
export class Site {
  team = new Team();
  servers = [];
  tip = this.team.prime;

  static async open(t, options) {
    const site = new Site();
    await site.team.mustPush(await site.start(t, options), NAME, site.tip);
    return site;
  }

  /** The one that was started last. */
  get server() {
    return this.servers.at(-1);
  }

  async start(t, options) {
    this.servers.push(await startWatchedServer(t, { data: this.server?.data, token: this.server?.token, ...options }));
    return this.server;
  }

  /** Pushes one more change to main, which must be accepted. */
  async advance(files) {
    this.tip = this.team.change(this.tip, files);
    await this.team.mustPush(this.server, NAME, this.tip);
  }

  /** What git would send to move main to `id`. */
  pushBody(id, ref = 'refs/heads/main', from = this.tip) {
    return pushBody([`${from} ${id} ${ref}`], packOf(this.team.project, id, `^${this.tip}`));
  }

  /** Opens a request whose body, and whose reading of the answer, are left to the caller. */
  post(service) {
    const { url, token } = this.server;
    const headers = { authorization: basic(token), 'content-type': `application/x-git-${service}-request` };
    return request(`${url}/${NAME}.git/git-${service}`, { method: 'POST', headers, agent: false }).on(
      'error',
      () => {},
    );
  }

  /** Sends half of a valid push, and waits until git is writing it. `rest` is the other half. */
  async halfPush() {
    const id = this.team.change(this.tip, { noise: randomBytes(2 ** 20) });
    const body = this.pushBody(id);
    const push = this.post('receive-pack');
    push.write(body.subarray(0, 2 ** 19));
    await until(() => isReceiving(this.server.gitDir(NAME)));
    return { push, id, rest: body.subarray(2 ** 19) };
  }

  /** Every test ends here. The push comes last, so that it cannot be what cleans up. */
  async survived(t) {
    t.same(await faultsAfter(this.servers, this.team.acknowledged), [], 'it answers, has lost nothing and is tidy');
    await t.resolves(this.advance(), 'it takes the next push');
  }
}

/** Numbers from 0 up to 1, the same on every run. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}
