// An export as an IPFS folder. The IPFS packages are heavy, so import this file lazily.

import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CarWriter } from '@ipld/car/writer';
import * as UnixFS from '@ipld/unixfs';
import { withMaxChunkSize } from '@ipld/unixfs/file/chunker/fixed';
import { withWidth } from '@ipld/unixfs/file/layout/balanced';
import { fillWhole } from '../../../core/write-whole.js';
import { undoneOnFailure } from '../../../scratch.js';

type Link = Parameters<ReturnType<typeof UnixFS.createDirectoryWriter>['set']>[1];
type Cid = Link['cid'];
type CarBlock = Parameters<CarWriter['put']>[0];

// `dehub clone ipfs://CID` works the CID out again from the files, so these must never change.
const SETTINGS = UnixFS.configure({ chunker: withMaxChunkSize(256 * 1024), fileLayout: withWidth(174) });

async function encodeFile(writer: UnixFS.View, path: string): Promise<Link> {
  const file = UnixFS.createFileWriter(writer);
  for await (const chunk of createReadStream(path)) await file.write(chunk);
  return file.close();
}

async function encodeFolder(writer: UnixFS.View, path: string, files: readonly string[]): Promise<Link> {
  const folder = UnixFS.createDirectoryWriter(writer);
  for (const name of new Set(files.map((file) => file.split('/')[0] as string).sort())) {
    const below = files.flatMap((file) => (file.startsWith(`${name}/`) ? [file.slice(name.length + 1)] : []));
    const entry = join(path, name);
    folder.set(name, await (below.length > 0 ? encodeFolder(writer, entry, below) : encodeFile(writer, entry)));
  }
  return folder.close();
}

async function encode(folder: string, files: readonly string[], put: (block: UnixFS.Block) => unknown): Promise<Cid> {
  const writable = new WritableStream<UnixFS.Block>({ write: async (block) => void (await put(block)) });
  const writer = UnixFS.createWriter({ writable, settings: SETTINGS });
  const { cid } = await encodeFolder(writer, folder, files);
  await writer.close();
  return cid;
}

export async function cidOf(folder: string, files: readonly string[]): Promise<string> {
  return (await encode(folder, files, () => {})).toString();
}

/** Gives the CID. A CAR file starts with it, so the files are read twice. */
export async function writeCar(folder: string, files: readonly string[], path: string): Promise<string> {
  const root = await encode(folder, files, () => {});
  const { writer, out } = CarWriter.create([root as CarBlock['cid']]);
  function fill(draft: string): Promise<unknown> {
    const filled = encode(folder, files, (block) => writer.put(block as CarBlock)).then(() => writer.close());
    return Promise.all([filled, pipeline(out, createWriteStream(draft))]);
  }
  await fillWhole(path, (draft) =>
    undoneOnFailure(
      () => rmSync(draft, { force: true }),
      () => fill(draft),
    ),
  );
  return root.toString();
}
