// What every transport must do in front of the stand-alone hook.
import { spawn } from 'node:child_process';
import { createServer } from 'node:net';
import { dehub, must } from '#support/run.js';
import { by, cloneOf, forger, freePath, newHost, tipOf } from './fixture.js';

export function guardedRepository(dir = freePath('project.git'), ...options) {
  must('git', ['init', '--quiet', '--bare', '--initial-branch=main', ...options, dir]);
  must('dehub', ['hook', 'install', dir]);
  return dir;
}

/** Gives the project, whose main `url` then has. */
export async function pushCloneAndPull(t, url, gitDir) {
  const project = newHost();
  t.match(await project.push(url, { main: project.prime }), { status: 0 });
  const cwd = await cloneOf(url, '--prime', project.prime);
  const forged = await project.push(url, { main: project.change(project.tip, { files: { b: 'b' }, by: forger }) });
  t.match(forged, { status: 1, stderr: '[key-unknown]' });
  t.equal(tipOf(gitDir, 'main'), project.prime);
  t.match(await project.push(url, { main: project.tip, talk: project.comment(project.tip, { by }) }), { status: 0 });
  t.match(await dehub(['pull'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd), project.tip);
  return project;
}

/** Starts a program for each connection, as inetd does, so that no port has to be guessed. Gives the port. */
export async function serveOnSocket(t, command, args, env = process.env) {
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    spawn(command, args, { env, stdio: [socket, socket, 'ignore'] }).on('close', () => socket.destroy());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => void server.close());
  return server.address().port;
}
