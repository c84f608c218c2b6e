// The things that people do to a project, told apart as far as some policies' own patterns tell them apart.
import { compilePattern, type Pattern } from '../../../core/formats/config/pattern.js';
import type { Act, PayloadType, Policy } from '../../../core/formats/config/types.js';
import { madeUpChange } from '../../../core/rules/history/access.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { MAIN } from '../../../core/store/refs.js';
import { shorten } from '../../../core/text.js';
import { type Example, examplesOf, type NameKind, patternsIn } from '../examples.js';

/** `branch`, `path` and `tag` are patterns. One that is null stands for the names that no pattern singles out. */
export interface RulePlace {
  kind: PayloadType | 'rewrite' | 'tag';
  branch: string | null;
  path: string | null;
  tag: string | null;
}

export interface Probe {
  place: RulePlace;
  /** An example, which nobody has signed. */
  act: Act;
  /** It needs no mention if it fares like every place of one of these groups. */
  coveredBy: RulePlace[][];
  /** The default rules refuse it, so that needs no mention either. */
  unusual: boolean;
}

const MOST_EXAMPLES = 40;
const UNREMARKABLE = ['any-other', 'any/other', 'any/other/name/here', '0'];

interface Sample {
  label: string | null;
  name: string;
  /** The labels of the samples that stand for this name too. */
  wider: (string | null)[];
}

function samplesOf(examples: Example[]): [Sample, ...Sample[]] {
  const matching = (name: string): Example[] => examples.filter(({ pattern }) => pattern.matches(name));
  const [name = ''] = UNREMARKABLE.toSorted((left, right) => matching(left).length - matching(right).length);
  const named = examples.map(({ pattern, name }): Sample => {
    const wider = matching(name).filter((other) => !pattern.matches(other.name));
    return { label: pattern.source, name, wider: [null, ...wider.map((other) => other.pattern.source)] };
  });
  return [{ label: null, name, wider: [] }, ...named];
}

export const placeKey = ({ kind, branch, path, tag }: RulePlace): string => JSON.stringify([kind, branch, path, tag]);

/** An act of this kind that nobody has signed. `name` is the path of a change, or the name of a tag. */
export function actOf(kind: RulePlace['kind'], branch: string, name = ''): Act {
  if (kind === 'change') return madeUpChange(branch, [name], []);
  const bare = { branch, files: [], signers: [], nonFastForward: kind === 'rewrite' };
  if (kind === 'tag') return { ...bare, tag: name };
  return kind === 'rewrite' ? bare : { ...bare, payloadType: kind };
}

function probeOf(kind: RulePlace['kind'], branch: Sample, sample?: Sample): Probe {
  const labelled = (label: string | null) => ({
    path: kind === 'change' ? label : null,
    tag: kind === 'tag' ? label : null,
  });
  const place: RulePlace = { kind, branch: branch.label, ...labelled(sample?.label ?? null) };
  const onMain = branch.name === MAIN;
  const coveredBy: RulePlace[][] = [
    onMain ? [] : branch.wider.map((label) => ({ ...place, branch: label })),
    (sample?.wider ?? []).map((label) => ({ ...place, ...labelled(label) })),
    kind === 'credential' ? [{ ...place, kind: 'comment' }] : [],
    kind === 'comment' && branch.label === null ? [{ ...place, kind: 'change' }] : [],
  ];
  return {
    place,
    act: actOf(kind, branch.name, sample?.name),
    coveredBy: coveredBy.filter((group) => group.length > 0),
    unusual: onMain ? kind === 'comment' || kind === 'credential' : kind === 'tag' && place.tag === null,
  };
}

/** Patterns that only some of the policies have come first, since a large config is not tried in full. */
function patternsOf(policies: readonly Policy[], kind: NameKind): Pattern[] {
  const lists = policies.map(
    (policy) => new Map(Array.from(patternsIn(policy, kind), ({ pattern }) => [pattern.source, pattern])),
  );
  const isCommon = ({ source }: Pattern): number => Number(lists.every((list) => list.has(source)));
  return lists.flatMap((list) => [...list.values()]).sort((left, right) => isCommon(left) - isCommon(right));
}

/** Main's come first. `complete` is false if there were too many patterns to give each its example. */
export function probesOf(...policies: Policy[]): { probes: Probe[]; complete: boolean } {
  let complete = true;
  const sample = (kind: NameKind, ...always: string[]): [Sample, ...Sample[]] => {
    const examples = examplesOf([...always.map(compilePattern), ...patternsOf(policies, kind)], MOST_EXAMPLES);
    complete &&= examples.length < MOST_EXAMPLES;
    return samplesOf(examples);
  };
  const [others, ...branches] = sample('branch', MAIN);
  const [paths, tags] = [sample('files_changed', CONFIG_PATH), sample('tag')];
  const probes = [...branches, others].flatMap((branch) => [
    ...paths.map((path) => probeOf('change', branch, path)),
    ...(['rewrite', 'comment', 'credential'] as const).map((kind) => probeOf(kind, branch)),
    ...tags.map((tag) => probeOf('tag', branch, tag)),
  ]);
  return { probes, complete };
}

/** Starts a sentence: "main", "db/** on main", "Rewriting or deleting release/*". */
export function subjectOf({ kind, branch, path, tag }: RulePlace): string {
  const where = branch === null ? 'any other branch' : shorten(branch, 120);
  switch (kind) {
    case 'change':
      if (path !== null) return `${shorten(path, 120)} on ${where}`;
      return branch === null ? 'Any other branch' : where;
    case 'rewrite':
      return branch === MAIN ? 'Rewriting main' : `Rewriting or deleting ${where}`;
    case 'comment':
      return `A comment on ${where}`;
    case 'credential':
      return `Posting an approval on ${where}`;
    case 'tag':
      return `A tag${tag === null ? '' : ` named ${shorten(tag, 120)}`}${branch === MAIN ? '' : ` on ${where}`}`;
  }
}
