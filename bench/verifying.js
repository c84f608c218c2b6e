// `dehub verify`, as a whole process.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pgpPerson, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { DEHUB, must } from '#support/run.js';
import { histories, SPARE } from './histories.js';
import { ms, race, row, timed, times, watchMemory } from './measure.js';

const BASELINE_COMMITS = 200;
const dehub = (args, options) => timed(process.execPath, [DEHUB, ...args], options);

/** Git's own check, of commits that git signed with a key of the same kind. */
function gitsOwnCheck(kind) {
  const project = new Project();
  const person = kind === 'ssh' ? sshPerson('alice') : pgpPerson('alice', { algorithm: 'rsa3072' });
  const options = { cwd: project.dir, env: kind === 'ssh' ? {} : { GNUPGHOME: person.home } };
  if (kind === 'ssh') {
    writeFileSync(join(project.dir, 'signers'), `alice ${person.publicKey}`);
    project.git('config', 'gpg.format', 'ssh');
    project.git('config', 'gpg.ssh.allowedSignersFile', join(project.dir, 'signers'));
  }
  let tip;
  for (let number = 0; number < BASELINE_COMMITS; number++) {
    const args = [`-S${person.keyFile ?? person.fingerprint}`, '-m', `${number}`, ...(tip ? ['-p', tip] : [])];
    tip = must('git', ['commit-tree', ...args, project.emptyTree], options);
  }
  return async () => {
    const result = await timed('git', ['log', '--format=%G?', tip], options);
    if (result.output !== 'G\n'.repeat(BASELINE_COMMITS)) throw new Error('git did not find every signature good');
    return result;
  };
}

async function verifyAll(cwd, commits, onStart) {
  const result = await dehub(['verify', '--all', '--no-cache', '--json'], { cwd, onStart });
  if (JSON.parse(result.output).commits !== commits) throw new Error(`not every commit was checked: ${result.output}`);
  return result;
}

const rate = (commits, time) => `${Math.round((commits * 1000) / time).toLocaleString('en-US')} commits/s`;

export async function throughput() {
  const [pgp, ssh] = [gitsOwnCheck('pgp'), gitsOwnCheck('ssh')];
  const cases = [
    ['one RSA-3072 signature', await histories.rsa(), pgp],
    ['one Ed25519 SSH signature', await histories.ed25519(), ssh],
    ['two RSA-3072 signatures', await histories.twoSignatures(), pgp],
  ];
  for (const [name, dir, baseline] of cases) {
    const [ours, gits] = await race(5, [() => verifyAll(dir, 10_000), baseline]);
    const ratio = times(10_000 / ours / (BASELINE_COMMITS / gits));
    const theirs = `\`git log --format=%G?\`: ${rate(BASELINE_COMMITS, gits)}`;
    row(`verify 10,000 commits, ${name}`, `${ms(ours)}, ${rate(10_000, ours)}`, theirs, ratio, '50× or more');
  }
}

export async function scale() {
  const [small, large, length] = [await histories.rsa(), await histories.long(), 100_000 + SPARE];
  const [few, many] = await race(3, [() => verifyAll(small, 10_000), () => verifyAll(large, length)]);
  const each = (time, commits) => `${Math.round((time * 1000) / commits)} µs a commit`;
  const ratio = times(many / length / (few / 10_000));
  row(
    'verify 100,000 commits',
    `${ms(many)}, ${each(many, length)}`,
    `at 10,000: ${each(few, 10_000)}`,
    ratio,
    'within 1.2×',
  );
  let stop;
  await verifyAll(large, length, ({ pid }) => {
    stop = watchMemory(pid);
  });
  const { node, git } = stop();
  row('its peak memory', `${node} MB, and git ${git} MB`, '', '', 'under 300 MB');
}

export async function startup() {
  const cwd = await histories.long();
  await dehub(['verify'], { cwd });
  const contestants = [
    () => timed(process.execPath, ['-e', '']),
    () => dehub(['--version']),
    () => dehub(['verify'], { cwd }),
  ];
  const [bare, version, warm] = await race(21, contestants);
  const [other] = await race(21, [(round) => dehub(['verify', '--branch=main', `--rev=HEAD~${round + 1}`], { cwd })]);
  row('`dehub --version`', ms(version), `bare node: ${ms(bare)}`, times(version / bare), 'within 1.5×');
  row('`dehub verify` on 100,000 commits, warm', ms(warm), `bare node: ${ms(bare)}`, times(warm / bare), 'within 4×');
  row('the same, of another commit each time', ms(other), `bare node: ${ms(bare)}`, times(other / bare), '');
}
