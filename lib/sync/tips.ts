/** Ids by full ref name. */
export type Tips = Map<string, string>;
