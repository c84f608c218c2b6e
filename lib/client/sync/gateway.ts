// Gets an export from an IPFS gateway. Its CID is worked out again from the files, so the gateway needs no trust.
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DehubError } from '../../core/errors.js';
import { refuse } from '../../core/refusal.js';
import { objectFormatOf } from '../../core/store/ids.js';
import type { GitOptions } from '../../core/store/process.js';
import { shownAddress } from '../../net/address.js';
import { bodyWithin, get, reasonOf } from '../../net/http/request.js';
import { bareWebUrl } from '../../net/login/url.js';
import { cidOf } from './static-copy/car.js';
import { exportedFiles, PACK_LIST, REF_LIST } from './static-copy/static.js';

const LARGEST_LIST = 64 * 2 ** 20;
const OTHER_WAY = 'For a repository that was added to IPFS some other way: dehub clone GATEWAY/ipfs/CID#ID.';

async function save(base: string, file: string, folder: string, place: GitOptions): Promise<void> {
  const path = join(folder, file);
  await mkdir(dirname(path), { recursive: true });
  try {
    const response = await get(`${base}/${file}`, { place, mayGoUnchecked: true });
    if (!response.ok || !response.body) {
      await response.body?.cancel();
      throw new DehubError('network-failed', `status ${response.status}`);
    }
    const largest = file.startsWith('objects/pack/') ? Number.POSITIVE_INFINITY : LARGEST_LIST;
    await pipeline(bodyWithin(response, largest, 'it is too large'), createWriteStream(path));
  } catch (error) {
    throw new DehubError(
      'network-failed',
      `Could not get ${base}/${file} (${reasonOf(error)}). Check the CID, or try another gateway.`,
    );
  }
}

function baseOf(address: string, gateway: string | undefined): { cid: string; base: string } {
  const cid = /^ipfs:\/\/(b[a-z2-7]{20,})\/*$/.exec(address.toLowerCase())?.[1];
  if (!cid)
    throw new DehubError(
      'bad-argument',
      `An IPFS address is ipfs:// and the CID that \`dehub export --car\` printed. ${OTHER_WAY}`,
    );
  const url = bareWebUrl(gateway ?? '');
  if (url === undefined || shownAddress(gateway ?? '') !== gateway) {
    throw new DehubError(
      'bad-argument',
      'An ipfs:// address needs an HTTP gateway with no password. Name one: --gateway http://127.0.0.1:8080',
    );
  }
  return { cid, base: `${url.replace(/\/ipfs$/, '')}/ipfs/${cid}` };
}

/** Gives the path of a bundle in `folder`. As a bundle, no setting of whoever made the CID is ever read by git. */
export async function bundleFromGateway(
  address: string,
  gateway: string | undefined,
  folder: string,
  place: GitOptions = {},
): Promise<string> {
  const { cid, base } = baseOf(address, gateway);
  const mismatch = (): never =>
    refuse(
      'fingerprint-mismatch',
      `The gateway's files are not the dehub export that has the CID ${cid}.`,
      `Try another gateway. ${OTHER_WAY}`,
    );
  await save(base, PACK_LIST, folder, place);
  const pack =
    /^P (pack-[0-9a-f]{40,64})\.pack\n/.exec(await readFile(join(folder, PACK_LIST), 'utf8'))?.[1] ?? mismatch();
  const files = exportedFiles(pack);
  for (const file of files) if (file !== PACK_LIST) await save(base, file, folder, place);
  if ((await cidOf(folder, files)) !== cid) mismatch();

  const refs = [...(await readFile(join(folder, REF_LIST), 'utf8')).matchAll(/^([0-9a-f]+)\t([^\n^]+)\n/gm)];
  const format = objectFormatOf(refs[0]?.[1] ?? '');
  const bundle = join(folder, 'export.bundle');
  const lines = refs.map(([, id, ref]) => `${id} ${ref}\n`).join('');
  await writeFile(bundle, `# v3 git bundle\n@object-format=${format}\n${lines}\n`);
  await pipeline(
    createReadStream(join(folder, `objects/pack/${pack}.pack`)),
    createWriteStream(bundle, { flags: 'a' }),
  );
  return bundle;
}
