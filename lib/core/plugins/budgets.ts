const MiB = 1024 * 1024;

/**
 * What one call of a plugin may use. Verdicts depend on these numbers, on the engine's exact build, and on every
 * byte of `box/prelude.ts`, so they change only with the config's `version`.
 */
export const BUDGETS = {
  /** A step is one function call or one turn of a loop inside the engine. */
  steps: 100_000_000,
  memoryBytes: 64 * MiB,
  sourceBytes: MiB,
  readBytes: 16 * MiB,
  listedFiles: 100_000,
  reasonLength: 500,
} as const;

/** The price, in steps, of work that the host does for a plugin. Each is about what the same time buys inside. */
export const PRICES = {
  hostCall: 1000,
  bytesPerStep: 2,
  fileRead: 10_000,
  signatureCheck: 500_000,
} as const;
