// `dehub verify`, as a whole process.
import { join } from 'node:path';
import { DEHUB, git, scratch } from '#support/run.js';
import { buildRelease, RELEASES } from '../test/release/builds.js';
import { commitsOf, histories, SPARE, withUnsignedCommit } from './histories.js';
import { compare, ms, race, row, timed, watchMemory } from './measure.js';
import { mustRefuse, sequoiaGit } from './peers.js';

const dehub = (args, options, program = DEHUB) => timed(process.execPath, [program, ...args], options);
const bareNode = () => timed(process.execPath, ['-e', '']);
const COLD = ['verify', '--all', '--no-cache', '--json'];

async function verifyAll(cwd, commits, { onStart, program } = {}) {
  const result = await dehub(COLD, { cwd, onStart }, program);
  if (JSON.parse(result.output).commits !== commits) throw new Error(`not every commit was checked: ${result.output}`);
  return result;
}

async function againstSequoia(work, dir, commits, rounds) {
  await mustRefuse(/signature-missing/, process.execPath, [DEHUB, ...COLD], withUnsignedCommit(dir, commitsOf(dir)[1]));
  const [ours, theirs] = await race(rounds, [() => verifyAll(dir, commits), await sequoiaGit(dir)]);
  compare(work, ours, { 'sq-git': theirs });
}

export const verifyMany = async () => againstSequoia('verify 10,000 commits, cold', await histories.rsa(), 10_000, 5);
export const verifyFew = async () => againstSequoia('verify 200 commits, cold', await histories.short(), 200, 21);

/** sq-git reads no SSH signatures, and does not know approvals. */
export async function otherHistories() {
  const dirs = [await histories.rsa(), await histories.ssh(), await histories.approved()];
  const [plain, ssh, approved] = await race(
    3,
    dirs.map((dir) => () => verifyAll(dir, 10_000)),
  );
  compare('verify 10,000 commits, Ed25519 SSH keys', ssh, { 'RSA-3072': plain });
  compare('verify 10,000 commits, two approvals each', approved, { 'no approvals': plain });
  await againstSequoia('verify 10,000 commits, of which 1,999 are merges', await histories.merges(), 10_000, 3);
}

export async function version1() {
  const dir = await histories.version1();
  const programs = [DEHUB, join(buildRelease(RELEASES[0]), 'dist/cli/main.js')];
  const [ours, released] = await race(
    5,
    programs.map((program) => () => verifyAll(dir, 10_000, { program })),
  );
  compare('verify 10,000 commits of version 1', ours, { [`release ${RELEASES[0].slice(0, 7)}`]: released });
}

async function timeAndMemory(work, dir, commits) {
  let stop;
  const onStart = ({ pid }) => {
    stop = watchMemory(pid);
  };
  const { ms: time } = await verifyAll(dir, commits, { onStart });
  const peak = stop();
  row(work, `${ms(time)}, ${Math.round((time * 1000) / commits)} µs a commit`);
  row('its peak memory', peak);
}

export const scale = async () => timeAndMemory('verify 100,000 commits', await histories.long(), 100_000 + SPARE);
export const million = async () =>
  timeAndMemory('verify 1,000,000 commits, SSH keys', await histories.sshMillion(), 1_000_000);

export async function startup() {
  // The caches go into a copy, so that the kept history stays as it was made.
  const cwd = scratch('warm');
  git(cwd, 'clone', '--quiet', '--bare', await histories.long(), '.');
  await dehub(['verify'], { cwd });
  const [bare, version, warm] = await race(21, [
    bareNode,
    () => dehub(['--version']),
    () => dehub(['verify'], { cwd }),
  ]);
  const [other] = await race(21, [(round) => dehub(['verify', '--branch=main', `--rev=HEAD~${round + 1}`], { cwd })]);
  compare('`dehub --version`', version, { 'bare Node': bare });
  compare('`dehub verify` on 100,000 commits, warm', warm, { 'bare Node': bare });
  compare('the same, of another commit each time', other, { 'bare Node': bare });
}
