// The files of a change. Whatever is left out for its size is said to be, with a way to see it.
import type { ComponentChildren, VNode } from 'preact';
import { sha256Of } from '../../../lib/core/bytes.js';
import type { ChangedFile, Difference } from '../../../lib/core/store/difference.js';
import { plural, printable } from '../../../lib/core/text.js';
import { fileStatus } from '../../../lib/view/changes/total-change.js';
import { type Query, withQuery } from '../links.js';
import { fold, type Gap, type PatchLine, readPatch, type Side } from '../text/patch.js';
import { patchMarkup, textsToColour } from '../text/patch-markup.js';
import { Badge, Pager, Tabs } from '../views/parts.js';
import { leaveOut, numberIn, type Page } from './context.js';
import { ChangedLines, type LineTable } from './difference-lines.js';

/** A line of a file as it is before the change, or after it. Lines count from 1. */
export interface LinePlace {
  path: string;
  side: Side;
  line: number;
}

/** Something to draw under a line, such as a comment or the form for one. */
export interface LineNote extends LinePlace {
  content: ComponentChildren;
}

export interface Shown {
  files: Difference;
  /** The commits on each side. */
  before: string | undefined;
  after: string;
  /** The address of the page that this is part of. */
  address: string;
  /**
   * A note's line is never folded away. One whose line is not shown is drawn at the foot of its file, and one whose
   * file is not on the page is not drawn.
   */
  notes?: readonly LineNote[];
  /** Where the sign of a line leads. `here` is `address` with the reader's layout and context. */
  commentLink?(place: LinePlace, here: string): string | undefined;
}

/** What the reader has chosen, as it stands in the query. 0 is for no choice. */
interface Choices {
  isSplit: boolean;
  /** The number of the only file to show, or else of the first. */
  only: number;
  first: number;
  /** The number of the file that has `context` lines around its changes. */
  widened: number;
  context: number;
}

interface ReadFile {
  file: ChangedFile;
  number: number;
  path: string;
  remarks: string[];
  added: number;
  removed: number;
  notes: readonly LineNote[];
  /** Undefined if there was no room or no time for them. */
  lines?: { rows: (PatchLine | Gap)[]; texts: Record<Side, string> };
}

type Room = { lines: number; characters: number };

const FILES_ON_A_PAGE = 100;
const ROOM: Room = { lines: 5000, characters: 1_000_000 };
const ROOM_FOR_ONE: Room = { lines: 20_000, characters: 2_500_000 };
const CONTEXT = 3;
const MORE_CONTEXT = 20;
const ALL_CONTEXT = 9_999_999;
const TONES = { added: 'good', deleted: 'bad', modified: 'plain' } as const;

const fileAnchor = (path: string): string => `F${sha256Of(path).slice(0, 12)}`;
const anchorIn = (file: string, side: Side, line: number): string => `${file}-${side}-${line}`;

/** The id of a line in the page, for the fragment of an address. */
export const lineAnchor = ({ path, side, line }: LinePlace): string => anchorIn(fileAnchor(path), side, line);

function choicesIn(page: Page): Choices {
  return {
    isSplit: page.request.query.layout === 'split',
    only: numberIn(page, 'file', 0),
    first: numberIn(page, 'from', 1),
    widened: numberIn(page, 'widen', 0),
    context: numberIn(page, 'context', CONTEXT),
  };
}

function queryOf({ isSplit, only, first, widened, context }: Choices): Query {
  return {
    layout: isSplit ? 'split' : undefined,
    ...(widened > 0 && { widen: widened, context }),
    ...(only > 0 ? { file: only } : first > 1 && { from: first }),
  };
}

const contextOf = (choices: Choices, number: number): number =>
  choices.widened === number ? choices.context : CONTEXT;

/** Takes from `room` what the file's rows need, if it has that much. */
async function readFile(page: Page, shown: Shown, file: ChangedFile, number: number, room: Room): Promise<ReadFile> {
  const path = Buffer.from(file.path, 'latin1').toString();
  const notes = shown.notes?.filter((note) => note.path === path) ?? [];
  const noted = new Set(notes.map(({ side, line }) => `${side} ${line}`));
  const hasNote = (line: PatchLine): boolean =>
    noted.size > 0 && (noted.has(`old ${line.old}`) || noted.has(`new ${line.new}`));
  const patch = await readPatch(page.repository, file, page.allowance);
  if (patch.unread) leaveOut(page, 'some files are not text, too large, or kept in LFS');
  const count = (kind: PatchLine['kind']): number => patch.lines.filter((line) => line.kind === kind).length;
  const read = { file, number, path, notes, remarks: patch.notes, added: count('added'), removed: count('removed') };
  const rows = fold(patch.lines, contextOf(choicesIn(page), number), hasNote);
  const characters = rows.reduce((sum, row) => sum + (row.kind === 'gap' ? 0 : row.text.length), 0);
  if (patch.unfinished || rows.length > room.lines || characters > room.characters) return read;
  room.lines -= rows.length;
  room.characters -= characters;
  return { ...read, lines: { rows, texts: textsToColour(patch.lines, rows) } };
}

function lineTable(page: Page, shown: Shown, { number, path, notes, lines }: ReadFile): LineTable | undefined {
  if (!lines?.rows.length) return undefined;
  const choices = choicesIn(page);
  const anchor = fileAnchor(path);
  const here = withQuery(shown.address, queryOf(choices));
  const widened = (context: number): string =>
    `${withQuery(shown.address, queryOf({ ...choices, widened: number, context }))}#${anchor}`;
  return {
    rows: lines.rows,
    isSplit: choices.isSplit,
    markupOf: patchMarkup(lines.rows, lines.texts, path, page.allowance),
    anchorOf: (side, line) => anchorIn(anchor, side, line),
    notesOn: (line) => notes.filter((note) => line?.[note.side] === note.line).map(({ content }) => content),
    commentLink: (side, line) => shown.commentLink?.({ path, side, line }, here),
    wider: [
      ['Show more', widened(contextOf(choices, number) + MORE_CONTEXT)],
      ['Show all', widened(ALL_CONTEXT)],
    ],
  };
}

function TooLong({ page, shown, number }: { page: Page; shown: Shown; number: number }) {
  const choices = choicesIn(page);
  const link = (label: string, other: Partial<Choices>) => (
    <a href={withQuery(shown.address, queryOf({ ...choices, ...other }))}>{label}</a>
  );
  const whenAlone = choices.widened === number && link('Show only its changes', { widened: 0 });
  return (
    <p class="note">
      This difference is too long to show here.{' '}
      {choices.only > 0 ? whenAlone || 'Clone the repository to read it.' : link('Show it alone', { only: number })}
    </p>
  );
}

function FileDifference({ page, shown, read }: { page: Page; shown: Shown; read: ReadFile }) {
  const { file, path, added, removed, lines } = read;
  const status = fileStatus(file);
  const table = lineTable(page, shown, read);
  const commit = (file.newMode === 0 && shown.before) || shown.after;
  const adrift = read.notes.filter(
    ({ side, line }) => !lines?.rows.some((row) => row.kind !== 'gap' && row[side] === line),
  );
  return (
    <section class="card difference" id={fileAnchor(path)}>
      <details open>
        <summary>
          <bdi class="title">{printable(path)}</bdi>
          {status !== 'modified' && <Badge tone={TONES[status]}>{status}</Badge>}
          {added > 0 && <span class="plus">+{added}</span>}
          {removed > 0 && <span class="minus">−{removed}</span>}
        </summary>
        {read.remarks.map((remark) => (
          <p class="note">{remark}</p>
        ))}
        {!lines && <TooLong page={page} shown={shown} number={read.number} />}
        {table && <ChangedLines table={table} />}
        {adrift.map(({ side, line, content }) => (
          <div class="beside">
            <p class="muted">
              On {side} line {line}, which is not shown:
            </p>
            {content}
          </div>
        ))}
      </details>
      <a class="corner" href={page.links.file('tree', commit, Buffer.from(file.path, 'latin1'))}>
        View
      </a>
    </section>
  );
}

export async function differenceOf(page: Page, shown: Shown): Promise<VNode> {
  const { files, address } = shown;
  const choices = choicesIn(page);
  const { only, isSplit } = choices;
  const first = only || choices.first;
  const last = Math.min(files.count, only || first + FILES_ON_A_PAGE - 1);
  const room = { ...(only > 0 ? ROOM_FOR_ONE : ROOM) };
  // Every file is compared before any is coloured, so that colours cannot use up the time that a change needs.
  const read: ReadFile[] = [];
  let number = 0;
  for (const file of files.raw()) {
    if (++number > last) break;
    if (number >= first) read.push(await readFile(page, shown, file, number, room));
  }
  if (read.length < files.count) leaveOut(page, `it has ${read.length} of the ${plural(files.count, 'file')}`);
  if (read.some(({ lines }) => !lines)) leaveOut(page, 'some differences are too long');
  const link = (other: Partial<Choices>): string => withQuery(address, queryOf({ ...choices, ...other }));
  const layouts = [
    { label: 'Unified', href: link({ isSplit: false }), current: !isSplit },
    { label: 'Side by side', href: link({ isSplit: true }), current: isSplit },
  ];
  return (
    <>
      {files.count > 0 && (
        <div class="heading">
          <h2>{plural(files.count, 'changed file')}</h2>
          <Tabs label="Layout of differences" kind="switch end" tabs={layouts} />
        </div>
      )}
      {read.length < files.count && (
        <p class="notice waiting">
          This page shows {read.length} of the {plural(files.count, 'changed file')}.
        </p>
      )}
      {read.map((one) => (
        <FileDifference page={page} shown={shown} read={one} />
      ))}
      <Pager
        links={[
          only > 0 && ['All files', link({ only: 0, widened: 0 })],
          !only && first > 1 && ['Previous files', link({ first: first - FILES_ON_A_PAGE })],
          !only && last < files.count && ['More files', link({ first: last + 1 })],
        ]}
      />
    </>
  );
}
