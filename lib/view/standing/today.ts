// What today's main would say of a branch or a tag. Off main, history asks only the rules from where a branch forked, so
// this asks admission's rule 6 as well. It changes no verdict.
import type { Policy, Signer } from '../../core/formats/config/types.js';
import { Refused } from '../../core/refusal.js';
import { checkUnderCurrentMain } from '../../core/rules/admission/pusher-rules.js';
import { madeUpChange } from '../../core/rules/history/access.js';
import type { VerifiedCommit } from '../../core/rules/history/commit.js';
import type { GroundedRefusal } from '../../core/rules/history/grounds.js';
import { mayUseCache } from '../../core/rules/history/session.js';
import type { VerifiedTag } from '../../core/rules/history/tag.js';
import { judgeUnder, taggedCommit } from '../../core/rules/history/tag.js';
import { judge } from '../../core/rules/policy/judge.js';
import { policyOfTree } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { CacheFile } from '../../core/store/cache-file.js';
import { CONFIG_PATH } from '../../core/store/has-config.js';
import { headOf } from '../../core/store/objects.js';
import { BRANCHES, isReviewBranch, shortName, TAGS } from '../../core/store/refs.js';
import { signersOf } from '../commits/people.js';
import { readTips } from '../git/tips.js';
import { explain } from '../rules/explain.js';
import { listed } from '../rules/words.js';
import type { ProjectView } from '../verdicts/project-view.js';

/** Why main's present keys and rules would not allow something that verifies. */
export interface Objection {
  /** In whole sentences. It quotes users. */
  cause: string;
  /** The newest commit at fault. A tag has none. */
  commit?: { id: string; head: string };
}

/** A tag that today's rules allow: the branch that it names, and its signers as today's main knows them. */
interface Voucher {
  branch: string;
  signers: Signer[];
}

type Answer = { objection?: Objection; voucher?: Voucher };

const MOST_REMEMBERED = 20_000;

export class Today {
  readonly #view: ProjectView;
  readonly #policy: Policy;
  readonly #tags: () => Promise<ReadonlyMap<string, string>>;
  readonly #file: CacheFile<[string, Answer][]> | undefined;
  /** Each follows from object ids and today's policy alone. */
  readonly #answers: Map<string, Answer>;
  #isChanged = false;

  private constructor(
    view: ProjectView,
    policy: Policy,
    tags: () => Promise<ReadonlyMap<string, string>>,
    file: CacheFile<[string, Answer][]> | undefined,
  ) {
    this.#view = view;
    this.#policy = policy;
    this.#tags = tags;
    this.#file = file;
    this.#answers = new Map(file?.read());
  }

  /** `view` is at a main that has verified. `tags` gives those that may vouch for commits, by their full names. */
  static async open(
    view: ProjectView,
    {
      tags = () => readTips(view.repository, [TAGS]),
      cache = true,
    }: { tags?: () => Promise<ReadonlyMap<string, string>>; cache?: boolean } = {},
  ): Promise<Today> {
    const { repository, mainTip, prime } = view;
    const { policy, blobs } = await policyOfTree(repository, (await repository.commit(mainTip)).tree);
    const key = JSON.stringify([prime, ...blobs]);
    const file = mayUseCache(repository, { cache })
      ? new CacheFile<[string, Answer][]>(repository, 'today-v1', key)
      : undefined;
    return new Today(view, policy, tags, file);
  }

  save(): void {
    if (this.#isChanged) this.#file?.write([...this.#answers].slice(-MOST_REMEMBERED));
  }

  /** For a tag that has verified. */
  async ofTag(name: string, id: string): Promise<Objection | undefined> {
    return (await this.#aboutTag(name, id)).objection;
  }

  /** For a commit that has verified for this branch, with the commits under it that are not under `since`. */
  async ofBranch(branch: string, tip: string, since?: string): Promise<Objection | undefined> {
    const view = this.#view;
    const { forkPoint, commits } = await view.thread(tip);
    // Such a review changes no file, and its reader marks the keys that have been withdrawn.
    if (isReviewBranch(branch) && (await versionAt(view.repository, forkPoint)) === 2) return undefined;
    // Which commits are the branch's own depends on where it forks, and main may move either way.
    const keyOf = (id: string): string => `${BRANCHES}${branch} ${forkPoint} ${id}`;
    let answer: Answer = {};
    for (const id of commits.toReversed()) {
      if (since !== undefined && (await view.leadsTo(id, since))) break;
      const known = this.#answers.get(keyOf(id));
      answer = known ?? (await this.#aboutCommit(branch, id));
      if (known || answer.objection) break;
    }
    if (commits.length > 0 && since === undefined) this.#remember(keyOf(tip), answer);
    // Whatever answers for the newest commit at fault answers for those under it.
    const atFault = answer.objection?.commit?.id;
    if (atFault === undefined) return undefined;
    if (since !== undefined && (await view.leadsTo(atFault, since))) return undefined;
    return (await this.#isVouchedFor(branch, atFault)) ? undefined : answer.objection;
  }

  #remember(key: string, answer: Answer): Answer {
    this.#isChanged ||= !this.#answers.has(key);
    this.#answers.set(key, answer);
    return answer;
  }

  async #objectionTo(verified: VerifiedCommit | VerifiedTag): Promise<string | undefined> {
    try {
      await checkUnderCurrentMain(this.#policy, { kind: 'operator' }, verified);
      return undefined;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      const { cause, grounds }: GroundedRefusal = error.refusal;
      const gone = signersOf(verified.signatures, this.#policy).filter(({ keyNotOnMain }) => keyNotOnMain);
      const names = listed(
        gone.map(({ account }) => account ?? ''),
        'and',
      );
      const keys = gone.length > 0 ? `It does not list the key that ${names} signed with. ` : '';
      return keys + (grounds?.judgement ? explain(grounds.judgement).cause : cause);
    }
  }

  async #aboutCommit(branch: string, id: string): Promise<Answer> {
    const verdict = await this.#view.commitVerdict(id, branch);
    if (verdict.status === 'refused') throw new Refused(verdict.refusal);
    const cause = verdict.status === 'verified' ? await this.#objectionTo(verdict) : undefined;
    if (verdict.status !== 'verified' || cause === undefined) return {};
    return { objection: { cause, commit: { id, head: headOf(verdict.commit.object.message) } } };
  }

  async #aboutTag(name: string, id: string): Promise<Answer> {
    const key = `${TAGS}${name} ${id}`;
    const known = this.#answers.get(key);
    if (known) return known;
    const verdict = await this.#view.tagVerdict(name, id);
    // Whether it verifies can change as main moves, so that is not remembered.
    if (verdict.status !== 'verified')
      return verdict.status === 'refused' ? { objection: { cause: verdict.refusal.cause } } : {};
    const cause = await this.#objectionTo(verdict);
    if (cause !== undefined) return this.#remember(key, { objection: { cause } });
    const signers = [...(await judgeUnder(this.#policy, verdict)).input.act.signers];
    return this.#remember(key, { voucher: { branch: verdict.tag.branch, signers } });
  }

  /** A tag of another branch, which fewer people may be able to make, vouches only if its signers may change this one. */
  async #isVouchedFor(branch: string, commit: string): Promise<boolean> {
    const view = this.#view;
    const mayChange = ({ signers }: Voucher): Promise<boolean> =>
      judge(this.#policy, { ...madeUpChange(branch, [CONFIG_PATH], signers), approvers: [] }).then(
        ({ allowed }) => allowed,
        () => false,
      );
    for (const [ref, id] of await this.#tags()) {
      const tagged = await taggedCommit(view.repository, id).catch(() => undefined);
      if (tagged === undefined || !(await view.leadsTo(commit, tagged).catch(() => false))) continue;
      const { voucher } = await this.#aboutTag(shortName(ref), id);
      if (voucher && (voucher.branch === branch || (await mayChange(voucher)))) return true;
    }
    return false;
  }
}

/** For one question about a repository whose tags have all been admitted or verified. */
export async function askToday(
  view: ProjectView,
  ask: (today: Today) => Promise<Objection | undefined>,
): Promise<Objection | undefined> {
  const today = await Today.open(view);
  return ask(today).finally(() => today.save());
}
