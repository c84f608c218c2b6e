import type { FastifyInstance } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { allowOnServer, callerOf } from '../access/gate.js';
import type { Hosting } from '../hosting.js';

/** No label holds the name of a repository or a person, so the figures may be shown to anyone. */
function measure({ events, gitSlots, verifiers }: Hosting): Registry {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `dehub_${name}`, help, registers: [registry] });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...named(name, help),
      collect() {
        this.set(read());
      },
    });

  const pushes = new Counter({ ...named('pushes_total', 'Pushes, by verdict.'), labelNames: ['verdict', 'code'] });
  const commits = new Counter(named('verified_commits_total', 'Commits verified in accepted pushes.'));
  const duration = new Histogram({
    ...named('push_duration_seconds', 'Time from the first byte of a push to its verdict.'),
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600],
  });
  events.on('push', ({ admission, seconds }) => {
    pushes.inc(admission.accepted ? { verdict: 'accepted' } : { verdict: 'refused', code: admission.refusal.code });
    if (admission.accepted) commits.inc(admission.commits);
    duration.observe(seconds);
  });
  const uploads = new Counter({ ...named('lfs_uploads_total', 'LFS uploads, by verdict.'), labelNames: ['verdict'] });
  events.on('lfsUpload', ({ refusal }) => uploads.inc({ verdict: refusal === undefined ? 'accepted' : 'refused' }));
  const downloads = new Counter(named('lfs_downloads_total', 'Downloads through the LFS API.'));
  events.on('lfsDownload', () => downloads.inc());
  const failedLogins = new Counter(named('failed_logins_total', 'Requests with a wrong password.'));
  events.on('failedLogin', () => failedLogins.inc());
  const deliveries = new Counter({
    ...named('webhook_deliveries_total', 'Webhook deliveries, by how they ended.'),
    labelNames: ['result'],
  });
  events.on('webhook', (result) => deliveries.inc({ result }));

  gauge('git_processes', 'Requests that are running git.', () => gitSlots.taken);
  gauge('git_processes_waiting', 'Requests that wait for their turn to run git.', () => gitSlots.waiting);
  gauge('verifications', 'Verifications that are running.', () => verifiers.slots.taken);
  gauge('verifications_waiting', 'Verifications that wait for a verifier.', () => verifiers.slots.waiting);
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  return registry;
}

export async function metricsRoute(app: FastifyInstance, { hosting }: { hosting: Hosting }): Promise<void> {
  const registry = measure(hosting);
  const answers = new Counter({
    name: 'dehub_http_responses_total',
    help: 'HTTP answers, by status.',
    labelNames: ['status'],
    registers: [registry],
  });
  app.server.prependListener('request', (_request, response) => {
    response.once('finish', () => answers.inc({ status: response.statusCode }));
  });
  app.get('/metrics', async (request, reply) => {
    if (!hosting.settings.publicMetrics) allowOnServer(await callerOf(hosting, request), 'read');
    reply.type(registry.contentType).header('cache-control', 'no-store');
    return registry.metrics();
  });
}
