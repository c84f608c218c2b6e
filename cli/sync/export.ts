import { existsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { checkDestination, publishExport, writeExport } from '../../lib/export/static.js';
import type { Clone } from '../../lib/git/clone.js';
import { BRANCHES, listRefs, MAIN, MAIN_REF, TAGS } from '../../lib/git/refs.js';
import { refuse } from '../../lib/refusal.js';
import { withScratch } from '../../lib/sync/scratch.js';
import { sift } from '../../lib/sync/sift.js';
import type { Tips } from '../../lib/sync/tips.js';
import { plural, printable } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { withProgress } from '../progress.js';
import { reportDoubts } from './report.js';

export interface ExportOptions {
  static?: string;
  car?: string;
  remote?: string;
}

async function tipsToExport(clone: Clone, remote: string | undefined): Promise<Tips> {
  const branches = (await clone.branches()).filter((branch) => branch.remote === remote);
  const tags = (await listRefs(clone.repository, [TAGS])).filter(({ symbolic }) => !symbolic);
  const refs = [...branches.map(({ name, id }) => ({ ref: BRANCHES + name, id })), ...tags];
  const tips = new Map(refs.map(({ ref, id }) => [ref, id]));
  if (tips.has(MAIN_REF)) return tips;
  const name = remote === undefined ? MAIN : `${remote}/${MAIN}`;
  throw new Failure(`There is no branch ${name} to export. See what there is with \`git branch --all\`.`, EXIT_USAGE);
}

async function checkOutputs({ static: folder, car }: ExportOptions): Promise<void> {
  if (!folder && !car) throw new Failure('Say where to write: --static DIR, --car FILE, or both.', EXIT_USAGE);
  if (car && (!existsSync(dirname(car)) || statSync(car, { throwIfNoEntry: false })?.isDirectory())) {
    throw new Failure(`Cannot write ${car}. Give --car a file name in a folder that exists.`, EXIT_USAGE);
  }
  if (folder) await checkDestination(folder);
}

/** Only the CID goes to standard output, so that a script can take it. */
export async function exportVerified(clone: Clone, options: ExportOptions): Promise<void> {
  const { repository } = clone;
  await checkOutputs(options);
  if (repository.isShallow) {
    refuse(
      'history-incomplete',
      'This clone is shallow, and an export is whole.',
      'Run `git fetch --unshallow` first.',
    );
  }
  const [tips, pin] = await Promise.all([tipsToExport(clone, options.remote), clone.pin()]);
  const sifted = await withProgress((onProgress) => sift(repository, tips, { mains: [], pin, onProgress }));
  reportDoubts(sifted);
  const tell = (line: string): void => console.error(printable(line));
  const what = plural(sifted.taken.size, 'ref');
  await withScratch(join(tmpdir(), 'dehub-export-'), async (scratch) => {
    const { folder, files } = await writeExport(repository, sifted.taken, scratch, Boolean(options.car));
    if (options.static) {
      await publishExport(folder, files, options.static);
      tell(`Wrote ${what} to ${options.static}. Serve that folder, and: dehub clone URL --prime ${sifted.prime}`);
    }
    if (options.car) {
      const { writeCar } = await import('../../lib/export/car.js');
      const cid = await writeCar(folder, files, options.car);
      tell(`Wrote ${what} to ${options.car}. Import it, and: dehub clone ipfs://${cid} DIR --gateway URL`);
      console.log(cid);
    }
  });
}
