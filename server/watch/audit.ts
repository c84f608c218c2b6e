import { describeCaller } from '../caller.js';
import type { Hosting } from '../hosting.js';

/** One log line for each push, each LFS upload and each wrong password, whatever DEHUB_LOG_LEVEL says. */
export function keepAudit({ events, log }: Hosting): void {
  const audit = log.child({ audit: true }, { level: 'info' });
  events.on('push', ({ name, caller, address, updates, admission, seconds }) => {
    const verdict = admission.accepted
      ? { verdict: 'accepted', commits: admission.commits }
      : { verdict: 'refused', code: admission.refusal.code, cause: admission.refusal.cause };
    const ms = Math.round(seconds * 1000);
    audit.info({ repository: name, who: describeCaller(caller), address, ...verdict, ms, refs: updates }, 'push');
  });
  events.on('lfsUpload', ({ name, caller, address, oid, size, refusal }) => {
    const verdict = refusal === undefined ? { verdict: 'accepted' } : { verdict: 'refused', cause: refusal };
    audit.info({ repository: name, who: describeCaller(caller), address, ...verdict, oid, size }, 'lfs upload');
  });
  events.on('failedLogin', (address) => audit.warn({ address }, 'wrong password'));
}
