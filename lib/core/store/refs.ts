export const MAIN = 'main';
export const BRANCHES = 'refs/heads/';
export const TAGS = 'refs/tags/';
export const MAIN_REF = `${BRANCHES}${MAIN}`;

export const REVIEWS = 'reviews/';

/** In version 2, no commit of such a branch changes a file. */
export const isReviewBranch = (name: string): boolean => /^reviews\/[0-9]+$/.test(name);

/** A branch's or a tag's own name. */
export const shortName = (ref: string): string => ref.replace(/^refs\/\w+\//, '');

/** git cannot store a ref beside one that has the name of any of these. */
export const foldersOf = (ref: string): string[] => [...ref.matchAll(/\//g)].map(({ index }) => ref.slice(0, index));

export interface Ref {
  ref: string;
  /** Empty for a symbolic ref that points nowhere. */
  id: string;
  symbolic: boolean;
}

/** The rules of `git check-ref-format`. */
export function isWellFormedRef(ref: string): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what git forbids
  return !/[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|^\/|[/.]$|^@?$/.test(ref);
}
