// The files of a change. Whatever is left out for its size is said to be, with a way to see it.
import type { VNode } from 'preact';
import type { Difference } from '../../../lib/git/difference.js';
import type { ChangedFile } from '../../../lib/policy/types.js';
import { fileStatus } from '../../../lib/review/total-change.js';
import { plural, printable } from '../../../lib/text.js';
import { withQuery } from '../links.js';
import { CodeCell } from '../text/markup.js';
import { type Patch, type PatchLine, readPatch } from '../text/patch.js';
import { Badge, Pager } from '../views/parts.js';
import { numberIn, type Page } from './context.js';

export interface Shown {
  files: Difference;
  /** The commits on each side. */
  before: string | undefined;
  after: string;
  /** The address of the page that this is part of. */
  address: string;
}

const FILES_ON_A_PAGE = 100;
const ROOM = { lines: 5000, characters: 1_000_000 };
const ROOM_FOR_ONE = { lines: 20_000, characters: 2_500_000 };
const SIGNS = { added: '+', removed: '−', same: '', gap: '' };
const TONES = { added: 'good', deleted: 'bad', modified: 'plain' } as const;

function Line({ line }: { line: PatchLine }) {
  return (
    <tr class={line.kind}>
      <td class="number">{line.old}</td>
      <td class="number">{line.new}</td>
      <td class="sign">{SIGNS[line.kind]}</td>
      <CodeCell text={line.text} />
    </tr>
  );
}

interface FileProps {
  file: ChangedFile;
  /** Undefined if there was no room for it. */
  patch: Patch | undefined;
  view: string;
  /** Where to see it alone; undefined if it is alone already. */
  alone: string | undefined;
}

function FileDifference({ file, patch, view, alone }: FileProps) {
  const count = (kind: PatchLine['kind']): number => patch?.lines.filter((line) => line.kind === kind).length ?? 0;
  const status = fileStatus(file);
  return (
    <details class="card difference" open>
      <summary>
        <bdi class="title">{printable(Buffer.from(file.path, 'latin1').toString())}</bdi>
        {status !== 'modified' && <Badge tone={TONES[status]}>{status}</Badge>}
        {count('added') > 0 && <span class="plus">+{count('added')}</span>}
        {count('removed') > 0 && <span class="minus">−{count('removed')}</span>}
        <a class="end" href={view}>
          View
        </a>
      </summary>
      {patch?.notes.map((note) => (
        <p class="note">{note}</p>
      ))}
      {(!patch || patch.unfinished) && (
        <p class="note">
          This difference is too long to show here.{' '}
          {alone ? <a href={alone}>Show it alone</a> : 'Clone the repository to read it.'}
        </p>
      )}
      {patch && patch.lines.length > 0 && (
        <table class="lines">
          <tbody>
            {patch.lines.map((line) => (
              <Line line={line} />
            ))}
          </tbody>
        </table>
      )}
    </details>
  );
}

export async function differenceOf(page: Page, { files, before, after, address }: Shown): Promise<VNode> {
  const only = numberIn(page, 'file', 0);
  const first = only > 0 ? only : numberIn(page, 'from', 1);
  const last = Math.min(files.count, only > 0 ? only : first + FILES_ON_A_PAGE - 1);
  const room = { ...(only > 0 ? ROOM_FOR_ONE : ROOM) };
  const cards: VNode[] = [];
  let number = 0;
  for (const file of files.raw()) {
    if (++number < first) continue;
    if (number > last) break;
    const patch = await readPatch(page.repository, file, page.allowance);
    const characters = patch.lines.reduce((sum, { text }) => sum + text.length, 0);
    const fits = patch.lines.length <= room.lines && characters <= room.characters;
    if (fits) Object.assign(room, { lines: room.lines - patch.lines.length, characters: room.characters - characters });
    const view = page.links.file('tree', (file.newMode === 0 && before) || after, Buffer.from(file.path, 'latin1'));
    const alone = only > 0 ? undefined : withQuery(address, { file: number });
    cards.push(<FileDifference file={file} patch={fits ? patch : undefined} view={view} alone={alone} />);
  }
  return (
    <>
      {cards.length < files.count && (
        <p class="notice waiting">
          This page shows {cards.length} of the {plural(files.count, 'changed file')}.
        </p>
      )}
      {cards}
      <Pager
        links={[
          only > 0 && ['All files', address],
          !only && first > 1 && ['Previous files', withQuery(address, { from: Math.max(1, first - FILES_ON_A_PAGE) })],
          !only && last < files.count && ['More files', withQuery(address, { from: last + 1 })],
        ]}
      />
    </>
  );
}
