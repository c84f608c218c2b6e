// Runs what a form asks for, one at a time. The answer to a form does not wait long, since a key may wait for its user.
import { LRUCache } from 'lru-cache';
import { DehubError } from '../../lib/core/errors.js';
import { messageOf, Refused } from '../../lib/core/refusal.js';
import { formatRefusal } from '../../lib/view/verdicts/format-refusal.js';
import type { ActionName, FormFields } from '../web/page-request.js';
import { ACTIONS, type Done, OtherReview, requireSameReview } from './actions.js';
import { type LocalProject, pageDialog } from './project.js';

export interface Failed {
  failure: string;
  /** What the page showed is out of date, so the same form cannot succeed. */
  isStale: boolean;
  /** Not even a comment can be sent with it. */
  isOtherReview?: boolean;
}

export interface Job {
  id: string;
  action: ActionName;
  form: FormFields;
  warnings: string[];
  outcome?: Done | Failed;
  ended: Promise<void>;
}

export const isAction = (name: string): name is ActionName => name === 'fetch' || Object.hasOwn(ACTIONS, name);

const BUSY = 'Another action is still running, perhaps waiting for your key. Try again when it has ended.';

function failed(error: unknown): Failed {
  if (error instanceof Refused) return { failure: formatRefusal(error.refusal), isStale: false };
  if (error instanceof OtherReview) return { failure: error.message, isStale: true, isOtherReview: true };
  const isStale = error instanceof DehubError && error.code === 'stale-ref';
  // The advice on the later lines is a command, for which the page has a link.
  return { failure: isStale ? messageOf(error).replace(/\nRead what is new.*/, '') : messageOf(error), isStale };
}

export class Jobs {
  readonly #project: LocalProject;
  readonly #jobs = new LRUCache<string, Job>({ max: 100 });
  #running: Job | undefined;
  #count = 0;

  constructor(project: LocalProject) {
    this.#project = project;
  }

  find(id: string | undefined): Job | undefined {
    return this.#jobs.get(id ?? '');
  }

  start(action: ActionName, form: FormFields): Job {
    const running = this.#running;
    // A button that is pressed twice acts once.
    if (running?.action === action && JSON.stringify(running.form) === JSON.stringify(form)) return running;
    const job: Job = { id: `${++this.#count}`, action, form, warnings: [], ended: Promise.resolve() };
    this.#jobs.set(job.id, job);
    if (running) return Object.assign(job, { outcome: { failure: BUSY, isStale: false } });
    this.#running = job;
    job.ended = this.#run(job)
      .catch(failed)
      .then((outcome) => {
        job.outcome = outcome;
        this.#running = undefined;
      });
    return job;
  }

  #run({ action, form, warnings }: Job): Promise<Done> {
    const dialog = pageDialog((text) => warnings.push(text));
    // Landing adds an approval only if the button said so.
    if (action === 'approve-and-land') dialog.confirmApproving = async () => true;
    else dialog.confirmApproving = () => Promise.reject(new DehubError('stale-ref', 'It now needs your approval too.'));
    return this.#project.withWorkspace(dialog, async (workspace) => {
      if (action === 'fetch') return { says: '' };
      if (!workspace) throw new DehubError('not-set-up', 'Reviews need a project of version 2. See `dehub upgrade`.');
      await requireSameReview(workspace, form);
      return ACTIONS[action](workspace, form);
    });
  }
}
