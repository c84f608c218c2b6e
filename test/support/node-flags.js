/**
 * The quick tests and their servers live for seconds, and Node would spend about a tenth of that optimizing code that
 * is soon done. With these it optimizes only what runs for long. They change no result.
 */
export const SHORT_RUN_FLAGS = [
  '--interrupt-budget=1500000',
  '--wasm-tiering-budget=1000000000',
  '--single-threaded-gc',
];
