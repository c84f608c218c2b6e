import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { mustPush } from '../server/fixture.js';
import { computerOf, hostProject } from './logins.js';
import { basic, until } from './server.js';

/** A file of `size` bytes that repeat `word`, with what git holds in its place. */
export function large(word, size = 2000) {
  const content = Buffer.alloc(size, `${word}\0`);
  const oid = createHash('sha256').update(content).digest('hex');
  return {
    content,
    oid,
    size,
    pointer: `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${size}\n`,
  };
}

export const ATTRIBUTES = { '.gitattributes': '*.bin filter=lfs diff=lfs merge=lfs -text\n' };

export const storedAt = (gitDir, { oid }) => join(gitDir, 'lfs/objects', oid.slice(0, 2), oid.slice(2, 4), oid);

export const draftsOf = ({ data }) => readdirSync(join(data, 'staging')).filter((name) => name.startsWith('lfs.'));

/** The LFS API of one repository, by hand. A password of null is none. */
export function lfsOf(server, name, password = server.token) {
  const base = `/${name}.git/info/lfs`;
  const uploadPath = ({ oid, size }) => `${base}/objects/${oid}?size=${size}`;
  const post = async (path, json) => {
    const headers = { 'content-type': 'application/vnd.git-lfs+json; charset=utf-8' };
    const response = await server.fetch(base + path, { method: 'POST', password, json, headers });
    return { status: response.status, ...(await response.json()) };
  };
  return {
    post,
    batch: (operation, ...files) =>
      post('/objects/batch', { operation, objects: files.map(({ oid, size }) => ({ oid, size })) }),
    get: ({ oid }, headers) => server.fetch(`${base}/objects/${oid}`, { password, headers }),
    content: async ({ oid }) =>
      Buffer.from(await (await server.fetch(`${base}/objects/${oid}`, { password })).arrayBuffer()),
    put: async (file, body = file.content) =>
      (await server.fetch(uploadPath(file), { method: 'PUT', password, body })).status,
    /** An upload that has sent its first bytes and has its room. `finish` gives the status. */
    async begin(file) {
      const before = draftsOf(server).length;
      const headers = { authorization: basic(password), 'content-length': file.size };
      const upload = request(server.url + uploadPath(file), { method: 'PUT', headers, agent: false });
      const answered = new Promise((resolve) => {
        upload.on('response', (response) => resolve(response.resume().statusCode)).on('error', resolve);
      });
      upload.write(file.content.subarray(0, 100));
      await until(() => draftsOf(server).length > before);
      return { cut: () => upload.destroy(), finish: () => upload.end(file.content.subarray(100)) && answered };
    },
  };
}

/** A computer with git-lfs set up, on which git retries nothing. */
export async function lfsComputer(...people) {
  const computer = computerOf(...people);
  await computer.git(computer.home, 'lfs', 'install', '--skip-repo');
  await computer.git(computer.home, 'config', '--global', 'lfs.transfer.maxretries', '1');
  return computer;
}

/** A project on the server. `add` commits pointers to main, and uploads the content of all but the `withheld`. */
export async function hostLfsProject(server, name, people) {
  const hosted = await hostProject(server, name, people);
  hosted.add = async (files, withheld = []) => {
    for (const file of Object.values(files)) if (!withheld.includes(file)) await lfsOf(server, name).put(file);
    const pointers = Object.fromEntries(Object.entries(files).map(([path, { pointer }]) => [path, pointer]));
    hosted.tip = hosted.project.change(hosted.tip, { files: { ...ATTRIBUTES, ...pointers }, by: [people[0]] });
    await mustPush(hosted.project, server.remote(name), { main: hosted.tip });
  };
  return hosted;
}

/** The output of a command that sets the scene, and so must succeed. */
export async function succeeds(running) {
  const { status, output } = await running;
  if (status !== 0) throw new Error(output);
  return output;
}
