import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { basic } from '#support/server.js';
import { filesIn, postGit, ZERO } from '#support/wire.js';
import { NAME, Site } from './site.js';

const site = await Site.open(t);
const { server, team } = site;
const around = dirname(server.data);
// A whole repository just outside the data folder: a name that got out would find it.
cpSync(server.gitDir(NAME), join(around, 'outside.git'), { recursive: true });
const files = () => filesIn(around).filter((path) => !path.startsWith('data/running/'));

/** Sends the path as it is written. `fetch` would resolve its dots first. */
async function send(method, path, body, type) {
  const headers = { authorization: basic(server.token), ...(type && { 'content-type': type }) };
  const sent = request({ host: '127.0.0.1', port: server.port, method, path, headers, agent: false }).end(body);
  const [response] = await once(sent, 'response');
  return `${response.statusCode} ${await text(response)}`;
}

t.test('no repository is read or made under a name with dots, slashes, a dash, NUL or another case', async (t) => {
  const names = [
    ...['..', '../outside', '../../outside', 'a/../project', '%2e%2e/%2e%2e/outside', '..%2f..%2foutside'],
    ...['%252e%252e%252foutside', '..%5c..%5coutside', 'a%2fb%2fc', '%2fproject', '%c0%ae%c0%ae%c0%afoutside'],
    ...['-project', '--help', 'group/-x', 'project%00', 'project.git%00x', '%00', 'Project', 'PROJECT'],
  ];
  const push = site.pushBody(team.change(site.tip));
  const before = files();
  for (const name of names) {
    const answers = [
      await send('GET', `/${name}.git/info/refs?service=git-upload-pack`),
      await send('GET', `/${name}.git/info/refs?service=git-receive-pack`),
      await send('POST', `/${name}.git/git-receive-pack`, push, 'application/x-git-receive-pack-request'),
      await send('GET', `/api/repos/${name}/refs`),
      await send('DELETE', `/api/repos/${name}`),
      await send('POST', '/api/repos', JSON.stringify({ name: unescape(name) }), 'application/json'),
    ];
    t.same(
      answers.filter((answer) => !/^(400|404|409) /.test(answer)),
      [],
      name,
    );
  }
  t.same(files(), before);
  await site.survived(t);
});

t.test('nor is a ref', async (t) => {
  const id = team.change(site.tip);
  const refs = ['refs/heads/../../config', 'refs/heads/a..b', '../outside.git/HEAD', '--help', 'refs/heads/Main'];
  const before = files();
  // What follows a NUL is not part of the name, so this one asks to create a main that exists.
  for (const ref of [...refs, 'refs/heads/main\0x']) {
    const { text: answer } = await postGit(server, NAME, 'receive-pack', site.pushBody(id, ref, ZERO));
    t.match(answer, ref.includes('\0') ? /stale-ref/ : /ref-not-allowed/, JSON.stringify(ref));
  }
  t.same(files(), before);
  await site.survived(t);
});
