import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { cidOf } from '#dist/lib/client/sync/static-copy/car.js';
import { dehub, git, must, run, scratch } from '#support/run.js';
import { by, cloneOf, forger, freePath, newHost, refsOf, serveFolder, snapshot, tipOf } from './fixture.js';

const IPFS_CAR = fileURLToPath(new URL('../../../node_modules/ipfs-car/bin.js', import.meta.url));
const ipfsCar = (...args) => must(process.execPath, [IPFS_CAR, ...args]);

t.test('a static export holds what verifies and nothing else, and can be renewed', async (t) => {
  const host = newHost();
  const bad = host.comment(host.tip, { by: forger });
  host.setRefs({ talk: host.comment(host.tip, { by }), bad, 'refs/tags/v1': host.tag('v1', host.tip, { by }) });
  const site = freePath('site');
  t.match(await dehub(['export', '--static', site], { cwd: host.dir }), { status: 0, stderr: 'Left out 1 ref: bad' });
  t.strictSame(refsOf(site), ['refs/heads/main', 'refs/heads/talk', 'refs/tags/v1']);
  t.not((await run('git', ['cat-file', '-e', bad], { cwd: site })).status, 0);

  const cwd = freePath();
  t.match(await run('git', ['clone', await serveFolder(t, site), cwd]), { status: 0 });
  t.strictSame([tipOf(cwd), git(cwd, 'tag')], [host.tip, 'v1']);
  const tip = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: tip });
  t.match(await dehub(['export', '--static', site], { cwd: host.dir }), { status: 0 });
  t.equal(readdirSync(join(site, 'objects/pack')).length, 2);
  t.match(await dehub(['pull'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd), tip);

  t.match(await dehub(['export', '--static', site, '--remote', 'origin'], { cwd }), { status: 0, stderr: '3 refs' });
  const before = snapshot(site);
  host.setRefs({ main: host.plain(tip, { c: 'c' }) });
  t.match(await dehub(['export', '--static', site], { cwd: host.dir }), { status: 1, stderr: '[payload-invalid]' });
  t.strictSame(snapshot(site), before);
  t.match(await dehub(['export', '--static', '.git'], { cwd }), { status: 1, stderr: 'nor an earlier export' });
});

/** Exports a CAR file, and has ipfs-car unpack it to where a gateway has it. */
async function publish(host, root) {
  const car = freePath('project.car');
  const cid = (await dehub(['export', '--car', car], { cwd: host.dir })).stdout.trim();
  mkdirSync(join(root, 'ipfs'), { recursive: true });
  ipfsCar('unpack', car, '--output', join(root, 'ipfs', cid));
  return { car, cid };
}

t.test('a CAR file unpacks with ipfs-car, and clones through a gateway that is not trusted', async (t) => {
  const host = newHost();
  const root = scratch('gateway');
  const old = await publish(host, root);
  const tip = host.change(host.tip, { files: { large: randomBytes(600_000) }, by });
  host.setRefs({ main: tip, 'refs/tags/v1': host.tag('v1', tip, { by }) });
  const { car, cid } = await publish(host, root);
  t.equal(ipfsCar('roots', car), cid);
  host.git('repack', '-adq');
  t.equal((await dehub(['export', '--car', car], { cwd: host.dir })).stdout, `${cid}\n`, 'the same refs, the same CID');

  const gateway = await serveFolder(t, root);
  t.match(await run('git', ['clone', `${gateway}/ipfs/${cid}`, freePath()]), { status: 0 });
  const cwd = await cloneOf(`ipfs://${old.cid}`, '--gateway', gateway);
  t.equal(tipOf(cwd), host.tip);
  t.match(await dehub(['pull', `ipfs://${cid}`], { cwd }), { status: 0 });
  t.strictSame([tipOf(cwd), git(cwd, 'tag')], [tip, 'v1']);

  const dir = freePath();
  const through = (url) => dehub(['clone', `ipfs://${cid}`, dir, ...(url ? ['--gateway', url] : [])]);
  const stale = scratch('gateway');
  mkdirSync(join(stale, 'ipfs'));
  ipfsCar('unpack', old.car, '--output', join(stale, 'ipfs', cid));
  t.match(await through(await serveFolder(t, stale)), { status: 1, stderr: '[fingerprint-mismatch]' });
  t.match(await through(`${gateway}/nothing`), { status: 1, stderr: 'status 404' });
  t.match(await through(), { status: 1, stderr: '--gateway' });
  t.notOk(existsSync(dir));
});

t.test('a SHA-256 project goes through IPFS too', async (t) => {
  const host = newHost({ format: 'sha256' });
  const root = scratch('gateway');
  const { cid } = await publish(host, root);
  t.equal(tipOf(await cloneOf(`ipfs://${cid}`, '--gateway', await serveFolder(t, root))), host.tip);
});

t.test('files keep the CID that they were published under, whatever version of the libraries reads them', async (t) => {
  const folder = scratch();
  mkdirSync(join(folder, 'a'));
  writeFileSync(join(folder, 'a/large'), Buffer.alloc(175 * 256 * 1024 + 1, 'dehub'));
  writeFileSync(join(folder, 'HEAD'), 'small\n');
  t.equal(await cidOf(folder, ['a/large', 'HEAD']), 'bafybeiarjfuwttxhcrjym6ci77maly4whi37xrjx7nwgcacbyukqw4iacq');
});
