// The inner half of a check: named steps, a line for each, and a count at the end.

const STEP_MS = 10 * 60_000;

/** Runs `steps`, an object of named functions, in order. Each builds on the last, so a failure ends the run. */
export async function runSteps(steps, diagnose) {
  let passed = 0;
  const finish = (failed) => {
    console.log(`${passed} passed, ${failed} failed`);
    process.exit(failed);
  };
  for (const [name, step] of Object.entries(steps)) {
    const fail = (error) => {
      console.log(`not ok - ${name}\n${error.stack}\n${diagnose()}`);
      finish(1);
    };
    const deadline = setTimeout(() => fail(new Error('the step did not end')), STEP_MS);
    try {
      const note = await step();
      console.log(`ok - ${name}${note ? ` (${note})` : ''}`);
      passed++;
    } catch (error) {
      fail(error);
    }
    clearTimeout(deadline);
  }
  finish(0);
}
