import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE } from '../hooks/lease.js';
import type { Hosting } from './hosting.js';
import { dropAbandoned } from './store/lfs-waiting.js';
import type { HostedRepository } from './store/repositories.js';
import { removeLeftovers, type Suspect, suspectsIn, suspectsInStaging } from './store/upkeep/leftovers.js';
import { needsSurvey, prune } from './store/upkeep/prune.js';
import { needsRepack, repack } from './store/upkeep/repack.js';

const ROUND_MS = 2000;
const SURVEY_CHECK_MS = 3_600_000;
/** A large data folder is swept while the server already answers. */
const START_WAITS_MS = 5000;

/** The work that no request waits for: saying that this server lives, cleaning up after the dead, repacking and pruning. */
export class Upkeep {
  readonly #hosting: Hosting;
  readonly #stopped = new AbortController();
  readonly #noMoreRepacks = new AbortController();
  readonly #pushedTo = new Map<string, HostedRepository>();
  readonly #crashedIn = new Map<string, HostedRepository>();
  #suspects: Suspect[] = [];
  #sweepAll = true;
  #nextSurveys = 0;
  #loops: Promise<void>[] = [];

  constructor(hosting: Hosting) {
    this.#hosting = hosting;
    hosting.events.on('gitKilled', (repository) => this.#crashedIn.set(repository.id, repository));
    hosting.events.on('push', ({ repository, admission }) => {
      if (repository && admission.accepted) this.#pushedTo.set(repository.id, repository);
    });
  }

  async start(): Promise<void> {
    const renewLease = (): Promise<void> => this.#hosting.presence.announce();
    await this.#attempt('take a lease', renewLease);
    const firstSweep = this.#attempt('clean up', () => this.#sweep());
    this.#loops = [
      this.#repeat('renew the lease', renewLease, LEASE.renewMs),
      this.#repeat('repack', () => this.#repackAll()),
      this.#repeat('prune', () => this.#pruneAll()),
      this.#repeat('remove LFS objects that no push followed', () => dropAbandoned(this.#hosting.data)),
      firstSweep.then(() => this.#repeat('clean up', () => this.#sweep())),
    ];
    await Promise.race([firstSweep, sleep(START_WAITS_MS, undefined, { ref: false })]);
  }

  stopRepacking(): void {
    this.#noMoreRepacks.abort();
  }

  async stop(): Promise<void> {
    this.stopRepacking();
    this.#stopped.abort();
    await Promise.all(this.#loops);
    if (this.#crashedIn.size > 0) await this.#attempt('clean up', () => this.#sweep());
  }

  #attempt(what: string, work: () => Promise<void>): Promise<void> {
    return work().catch((err) => this.#hosting.log.error({ err }, `could not ${what}`));
  }

  async #repeat(what: string, work: () => Promise<void>, everyMs = ROUND_MS): Promise<void> {
    const { signal } = this.#stopped;
    while (await sleep(everyMs, true, { signal }).catch(() => false)) await this.#attempt(what, work);
  }

  async #sweep(): Promise<void> {
    const { presence, repositories, data, log } = this.#hosting;
    const { orphans } = await presence.census();
    const everywhere = this.#sweepAll || orphans.length > 0;
    const crashedIn = [...this.#crashedIn.values()];
    this.#crashedIn.clear();
    const suspects = everywhere ? await suspectsInStaging(data.staging) : this.#suspects;
    for (const repository of everywhere ? await repositories.list() : crashedIn) {
      if (everywhere && this.#stopped.signal.aborted) return;
      await this.#attempt(`look into ${repository.name}`, async () => {
        for (const suspect of await suspectsIn(repository)) suspects.push(suspect);
      });
    }
    const { removed, undecided } = await removeLeftovers(suspects, presence);
    this.#suspects = undecided;
    this.#sweepAll = false;
    await Promise.all(orphans.map((path) => rm(path, { force: true })));
    if (removed.length > 0) log.info({ removed }, 'removed what an interrupted git left behind');
  }

  async #pruneAll(): Promise<void> {
    const { presence, repositories, settings, log } = this.#hosting;
    const { pruneSeconds } = settings;
    const { signal } = this.#noMoreRepacks;
    if (pruneSeconds === 0 || Date.now() < this.#nextSurveys) return;
    this.#nextSurveys = Date.now() + Math.min(pruneSeconds * 1000, SURVEY_CHECK_MS);
    for (const repository of await repositories.list()) {
      await this.#tend('prune', repository, async () => {
        if (!(await needsSurvey(repository, pruneSeconds))) return;
        const objects = await presence.during(repository.id, () => prune(repository, pruneSeconds, signal));
        if (objects) log.info({ repository: repository.name, objects }, 'pruned');
      });
    }
  }

  async #tend(what: string, repository: HostedRepository, work: () => Promise<void>): Promise<void> {
    const { signal } = this.#noMoreRepacks;
    try {
      if (!signal.aborted) await work();
    } catch (err) {
      if (!signal.aborted) this.#hosting.log.error({ err, repository: repository.name }, `could not ${what}`);
      this.#crashedIn.set(repository.id, repository);
    }
  }

  async #repackAll(): Promise<void> {
    const { presence, settings, log } = this.#hosting;
    const { signal } = this.#noMoreRepacks;
    const due = [...this.#pushedTo.values()];
    this.#pushedTo.clear();
    if (settings.repackLooseObjects === 0) return;
    for (const repository of due) {
      const { id, gitDir, name } = repository;
      await this.#tend('repack', repository, async () => {
        if (!(await needsRepack(gitDir, settings.repackLooseObjects))) return;
        if (await presence.during(id, () => repack(gitDir, signal))) log.info({ repository: name }, 'repacked');
      });
    }
  }
}
