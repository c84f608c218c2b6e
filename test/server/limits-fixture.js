import { startServer } from '#support/server.js';
import { packOf, pushBody } from '#support/wire.js';
import { by, mustPush, newProject } from './fixture.js';

const rules =
  '  - {action: allow, filters: [{type: payload_type, payload_type: comment}, {type: signature, any: true}]}';
export const { project, prime } = newProject({ rules });
export const next = project.change(prime, { files: { a: 'a' }, by });
export const nextBody = pushBody([`${prime} ${next} refs/heads/main`], packOf(project, next));

export async function serverWith(t, env) {
  const server = await startServer(t, { env: { DEHUB_DEFAULT_VISIBILITY: 'public', ...env } });
  await mustPush(project, server.remote('p'), { main: prime });
  return server;
}
