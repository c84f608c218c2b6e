// A journey of named steps, reported in TAP, which scripts/test.js reads.

const STEP_MS = 10 * 60_000;

/** Runs `steps`, an object of named functions, in order. Each builds on the last, so a failure ends the run. */
export async function runSteps(steps, diagnose) {
  let passed = 0;
  const finish = (failed) => {
    console.log(`1..${passed + failed}`);
    process.exit(failed);
  };
  for (const [name, step] of Object.entries(steps)) {
    const fail = (error) => {
      console.log(`not ok ${passed + 1} - ${name}\n${error.stack}\n${diagnose()}`);
      finish(1);
    };
    const deadline = setTimeout(() => fail(new Error('the step did not end')), STEP_MS);
    try {
      const note = await step();
      console.log(`ok ${++passed} - ${name}${note ? ` (${note})` : ''}`);
    } catch (error) {
      fail(error);
    }
    clearTimeout(deadline);
  }
  finish(0);
}
