// All that one account or key has signed in a repository, on whatever ref, and whether or not it verifies there.
import pMap from 'p-map';
import type { Credential } from '../../core/formats/payload/types.js';
import { Refused } from '../../core/refusal.js';
import type { Claim, GitClaim } from '../../core/rules/model/claims.js';
import { claimOf } from '../../core/rules/model/claims.js';
import type { Statement } from '../../core/rules/model/commit.js';
import { SignedCommit, tryStatement } from '../../core/rules/model/commit.js';
import { commitSignature, tagSignature } from '../../core/rules/model/git-signature.js';
import { readTag } from '../../core/rules/model/tag.js';
import { diffTrees } from '../../core/store/difference.js';
import { headersOf } from '../../core/store/headers.js';
import type { AnnotatedTag } from '../../core/store/objects.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { firstLine, readableText } from '../commits/thread-commit.js';
import { claimedDate } from '../git/claimed.js';
import { versionFor } from '../git/statement-at.js';
import { readTips } from '../git/tips.js';
import { policyIfAny } from '../rules/effect/of-trees.js';
import { listedKeys } from './listed-keys.js';
import { type Match, type SignerQuery, Suspect } from './suspect.js';

export interface FoundSignature extends Match {
  /** `git` is git's own signature of the whole object. An approval is for `branch`. */
  role: Claim['role'];
  branch?: string;
}

export interface SignedObject {
  /** Of the commit or the tag object. */
  id: string;
  /** A `credential` commit approves a change or a tag that is elsewhere. */
  type: Statement['kind'] | 'tag';
  /** One ref that has it: main if main does, and a ref that has it on its own line before one that merged it in. */
  ref: string;
  mergedIn?: true;
  /** A first line, and the date that the object claims. Only a git signature covers the date, or a credential commit's title. */
  title: string;
  date: Date | undefined;
  signatures: FoundSignature[];
}

export interface SignedBy {
  /** The fingerprints that the query turned out to stand for. */
  keys: string[];
  /** Every account that a config has listed. */
  accounts: string[];
  /** Tags first, and then commits, newest first. */
  signed: SignedObject[];
  searched: { commits: number; tags: number };
  /** False in a shallow clone, whose older commits could not be searched. */
  complete: boolean;
}

export interface Scope {
  /** Ids by the refs that label them. By default, every branch, tag and review, fetched or not sent yet. */
  tips?: ReadonlyMap<string, string>;
  /** Leaves out this commit and all that it reaches. */
  since?: string;
}

const EVERY_REF = [BRANCHES, 'refs/remotes/', 'refs/dehub/', TAGS];
const AT_ONCE = 64;

const isMain = (ref: string): boolean => ref === MAIN_REF || /^refs\/remotes\/[^/]+\/main$/.test(ref);

/** Undefined for what the protocol cannot read, which no verifier would count either. */
function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** The commits under some tips with their parents, newest first. */
async function graphOf(repository: Repository, revisions: readonly string[]): Promise<Map<string, string[]>> {
  const input = revisions.map((revision) => `${revision}\n`).join('');
  const lines = await repository.lines(['rev-list', '--date-order', '--parents', '--stdin'], input);
  return new Map(lines.map((line) => line.split(' ')).map(([id = '', ...parents]) => [id, parents]));
}

type Place = Pick<SignedObject, 'ref' | 'mergedIn'>;

/** Gives each commit to the first of the groups of refs that reaches it. */
function placesOf(graph: ReadonlyMap<string, string[]>, groups: (readonly [string, string])[][]): Map<string, Place> {
  const places = new Map<string, Place>();
  for (const group of groups) {
    const lines = group.map(([ref, id]): [Place, string] => [{ ref }, id]);
    for (const [place, tip] of lines) {
      for (let id: string | undefined = tip; id !== undefined && graph.has(id) && !places.has(id); ) {
        places.set(id, place);
        const [first, ...others]: string[] = graph.get(id) ?? [];
        for (const other of others) lines.push([{ ref: place.ref, mergedIn: true }, other]);
        id = first;
      }
    }
  }
  return places;
}

/** The tag objects that a ref leads through, and the commit at their end, if it is one. */
async function peel(repository: Repository, tip: string): Promise<{ tags: AnnotatedTag[]; commit?: string }> {
  const tags: AnnotatedTag[] = [];
  for (let id = tip; !tags.some((seen) => seen.id === id); ) {
    const { type } = await repository.object(id, 0);
    const tag = type === 'tag' ? await repository.tag(id) : undefined;
    if (!tag) return { tags, ...(type === 'commit' && { commit: id }) };
    tags.push(tag);
    id = tag.target;
  }
  return { tags };
}

class Search {
  readonly #repository: Repository;
  readonly #suspect: Suspect;

  constructor(repository: Repository, suspect: Suspect) {
    this.#repository = repository;
    this.#suspect = suspect;
  }

  /** `judge` is the commit whose config says which account a git signature is by. */
  async #among(
    claims: readonly (Credential | GitClaim)[],
    fingerprint: () => Promise<Buffer | undefined>,
    judge: string,
  ): Promise<FoundSignature[]> {
    const repository = this.#repository;
    const accountFor = async (keyId: string): Promise<string | undefined> => {
      const isCommit = (await repository.tryObject(judge, 0))?.type === 'commit';
      const policy = isCommit ? await policyIfAny(repository, (await repository.commit(judge)).tree) : undefined;
      return [...(policy?.accounts.values() ?? [])].find(({ keys }) => keys.some((key) => key.answersTo(keyId)))?.id;
    };
    const found: FoundSignature[] = [];
    for (const one of claims) {
      const isGit = 'armor' in one;
      const signed = async () => (isGit ? one : fingerprint().then((bytes) => bytes && claimOf(bytes, one)));
      const match = await this.#suspect.match(one, signed, accountFor);
      const branch = isGit ? undefined : one.scope?.branch.toString();
      if (!match) continue;
      found.push(
        branch === undefined
          ? { role: isGit ? 'git' : 'credential', ...match }
          : { role: 'approval', branch, ...match },
      );
    }
    return found;
  }

  /** Undefined if the files cannot be compared, as at the cut of a shallow clone. */
  async #fingerprintOf(statement: Statement): Promise<Buffer | undefined> {
    const repository = this.#repository;
    const { object, kind } = statement;
    try {
      const [parent] = kind === 'change' ? object.parents : [object.id];
      const before = parent === undefined ? undefined : (await repository.commit(parent)).tree;
      return new SignedCommit(statement, await diffTrees(repository, before, object.tree)).fingerprint;
    } catch (error) {
      if (error instanceof Refused) return undefined;
      throw error;
    }
  }

  async inCommit(id: string, place: Place): Promise<SignedObject[]> {
    const object = await this.#repository.commit(id);
    const statement = tryStatement(object, await versionFor(this.#repository, object));
    // The protocol reads a git signature only on some commits, but the key has made it all the same.
    const byGit = unlessRefused(() => commitSignature(object, headersOf(object), true));
    let computed: Promise<Buffer | undefined> | undefined;
    const signatures = await this.#among(
      [...(byGit ? [byGit] : []), ...(statement?.credentials ?? [])],
      async () => (computed ??= statement && this.#fingerprintOf(statement)),
      object.parents[0] ?? id,
    );
    if (signatures.length === 0) return [];
    const { payload, kind: type = 'change' } = statement ?? {};
    const text = payload?.type === 'credential' ? payload.changeDescription : statement && readableText(statement);
    return [{ id, type, ...place, title: firstLine(text ?? object.message), date: claimedDate(object), signatures }];
  }

  async inTag(object: AnnotatedTag, ref: string): Promise<SignedObject[]> {
    const { id, name, target } = object;
    // Version 1 finds a payload wherever version 2 does, and in more places.
    const tag = unlessRefused(() => readTag(name, target, object, 1));
    const byGit = tagSignature(object);
    const claims = [...(byGit ? [byGit.claim] : []), ...(tag?.payload?.credentials ?? [])];
    const signatures = await this.#among(claims, async () => tag?.fingerprint, target);
    const title = firstLine(tag?.text ?? byGit?.text ?? object.message);
    return signatures.length > 0 ? [{ id, type: 'tag', ref, title, date: claimedDate(object), signatures }] : [];
  }
}

/** It works in a clone and in a bare repository. Each signature that it lists has been checked, and no rule has been asked. */
export async function signedBy(repository: Repository, query: SignerQuery, scope: Scope = {}): Promise<SignedBy> {
  const everyTip = await readTips(repository, EVERY_REF);
  const peeled = (tips: Iterable<readonly [string, string]>) =>
    pMap(tips, async ([ref, id]) => ({ ref, ...(await peel(repository, id)) }), { concurrency: AT_ONCE });
  const all = await peeled(everyTip);
  const asked = scope.tips ? await peeled(scope.tips) : all;
  const tipsIn = (refs: typeof all, wanted: (ref: string) => boolean = () => true) =>
    refs.flatMap(({ ref, commit }) => (commit && wanted(ref) ? [[ref, commit] as const] : []));
  const commitsOf = (refs: typeof all, wanted?: (ref: string) => boolean) => tipsIn(refs, wanted).map(([, id]) => id);

  const mainLines = ['rev-list', '--first-parent', '--stdin'];
  const onMain = new Set(
    await repository.lines(
      mainLines,
      commitsOf(all, isMain)
        .map((id) => `${id}\n`)
        .join(''),
    ),
  );
  const listed = await listedKeys(repository, [...new Set(commitsOf([...all, ...asked]))], (id) => onMain.has(id));
  const suspect = new Suspect(query, listed);
  const search = new Search(repository, suspect);

  const graph = await graphOf(repository, [...commitsOf(asked), ...(scope.since ? [`^${scope.since}`] : [])]);
  const places = placesOf(graph, [tipsIn(asked, isMain), tipsIn(asked, (ref) => !isMain(ref))]);
  const tags = new Map(asked.flatMap(({ ref, tags }) => tags.map((tag) => [tag.id, { tag, ref }] as const)));
  const found = [
    ...(await pMap(tags.values(), ({ tag, ref }) => search.inTag(tag, ref), { concurrency: AT_ONCE })),
    ...(await pMap(graph.keys(), (id) => search.inCommit(id, places.get(id) as Place), { concurrency: AT_ONCE })),
  ];
  return {
    keys: suspect.keys.map(({ fingerprint }) => fingerprint),
    accounts: [...new Set(listed.map(({ account }) => account))],
    signed: found.flat(),
    searched: { commits: graph.size, tags: tags.size },
    complete: !repository.isShallow,
  };
}
