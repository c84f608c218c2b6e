const MiB = 1024 * 1024;

/** The protocol's limits. They are part of every verdict, so none is a setting. */
export const LIMITS = {
  messageBytes: MiB,
  headerBytes: MiB,
  treeBytes: 128 * MiB,
  credentials: 256,
  configBytes: MiB,
  configNodes: 100_000,
  configCharacters: 64 * MiB,
  notDepth: 32,
  keyFileBytes: 8 * MiB,
  patternLength: 512,
  starsInSegment: 3,
  doubleStars: 4,
  braceExpansions: 256,
  pluginFiles: 32,
  pluginFilters: 64,
  pluginSignifiersOfAccount: 8,
  changedPaths: 1_000_000,
  pathBytes: 4096,
  nameBytes: 1024,
} as const;
