// Many verdicts on one project through the library: in memory, or with a single git process behind them all.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { admissionMessage } from '#dist/hooks/messages.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { inMemory } from './memory-store.js';
import { fullRef } from './project.js';
import { started2 } from './project2.js';

export const as = (account) => ({ pusher: { kind: 'account', account } });
export const GUEST = { pusher: { kind: 'guest' } };

/** Each question gives a refusal's code, 'accepted' or 'unverified'. `refusal` and `answer` then hold the rest. */
export class Judge {
  #dir;
  #refs = new Map();

  /** `place` is a git folder or a `MemoryStore`. */
  constructor(t, place) {
    this.#dir = typeof place === 'string' ? place : undefined;
    this.repository = this.#dir ? new Repository(place) : place;
    if (this.#dir) t.teardown(() => this.repository.close());
  }

  async #history(target, mains, options) {
    const request = { mains: [mains].flat(), targets: [target], cache: false, trustObjects: true, ...options };
    this.answer = await verifyHistory(this.repository, request);
    const [{ status, refusal }] = this.answer.refs;
    this.refusal = refusal;
    return refusal?.code ?? (status === 'verified' ? 'accepted' : status);
  }

  main(id, options) {
    return this.thread('main', id, id, options);
  }

  /** `mains` is the tip of main, or several with the most trusted first. */
  thread(branch, id, mains, options) {
    return this.#history({ ref: fullRef(branch), id, branch }, mains, options);
  }

  tag(tag, id, mains, options) {
    return this.#history({ ref: `refs/tags/${tag}`, id, tag }, mains, options);
  }

  view(main) {
    return ProjectView.open(this.repository, main, { cache: false });
  }

  /** Admission, with the place as the remote. Refs are as for `Project.setRefs`. None moves. */
  async ask(refs, { pusher = { kind: 'operator' }, mirror } = {}) {
    const updates = Object.entries(refs).map(([name, id]) => {
      const zero = '0'.repeat((id ?? this.#refs.get(name)).length);
      return { ref: fullRef(name), oldId: this.#refs.get(name) ?? zero, newId: id ?? zero };
    });
    this.answer = await admitPush(this.repository, { updates, pusher, mirror });
    this.refusal = this.answer.refusal;
    return this.refusal?.code ?? 'accepted';
  }

  /** As `ask`, and an accepted push moves its refs. */
  async push(refs, options) {
    const code = await this.ask(refs, options);
    if (code === 'accepted') this.setRefs(refs);
    return code;
  }

  setRefs(refs) {
    for (const [name, id] of Object.entries(refs)) {
      this.#refs.set(name, id);
      if (!this.#dir) continue;
      const path = join(this.#dir, fullRef(name));
      mkdirSync(dirname(path), { recursive: true });
      if (id) writeFileSync(path, `${id}\n`);
      else rmSync(path);
    }
    if (!this.#dir) this.repository.setRefs(refs);
  }
}

/** `started2`, with a judge whose main is at the prime commit. */
export function judged(t, ...args) {
  const { project, prime } = started2(...args);
  const judge = new Judge(t, project.store ?? project.dir);
  judge.setRefs({ main: prime });
  return { project, prime, judge };
}

/** As `judged`, without git. */
export function judgedInMemory(t, people, rules, { format, ...options } = {}) {
  return judged(t, people, rules, { ...options, ...inMemory(format) });
}

/** As `pusherTo`, for a project in memory: a new remote, to which the operator pushes, or 'guest'. */
export function pusherInMemory(t, project) {
  const judge = new Judge(t, project.store.withoutRefs());
  async function push(refs, who) {
    const code = await judge.push(refs, who === 'guest' ? GUEST : {});
    push.last = admissionMessage(judge.answer);
    return code;
  }
  return Object.assign(push, { remote: judge.repository });
}

/** Each row is [the code, the object's id, a name]. */
export async function expectAll(t, ask, rows) {
  for (const [code, id, name] of rows) t.equal(await ask(id), code, name);
}
