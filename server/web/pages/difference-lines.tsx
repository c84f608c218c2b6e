// The table of one file's changed lines, in one column or side by side.
import type { ComponentChildren } from 'preact';
import { plural } from '../../../lib/core/text.js';
import { CodeCell } from '../text/markup.js';
import type { Gap, PatchLine, Side } from '../text/patch.js';
import { type Pair, pairUp, sideOf } from '../text/patch-markup.js';

export interface LineTable {
  rows: readonly (PatchLine | Gap)[];
  isSplit: boolean;
  markupOf(line: PatchLine): string;
  anchorOf(side: Side, line: number): string;
  notesOn(line: PatchLine | undefined): ComponentChildren[];
  commentLink(side: Side, line: number): string | undefined;
  /** The links of a gap, each a label and an address. */
  wider: [string, string][];
}

const SIGNS = { added: '+', removed: '−', same: '' };

function NumberCell({ table, line, side, kind }: { table: LineTable; line: PatchLine; side: Side; kind?: string }) {
  const number = line[side];
  return (
    <td class={kind ? `number ${kind}` : 'number'} id={number ? table.anchorOf(side, number) : undefined}>
      {number}
    </td>
  );
}

function SignAndCode({ table, line, kind }: { table: LineTable; line: PatchLine; kind?: string }) {
  const side = sideOf(line);
  const link = table.commentLink(side, line[side] as number);
  const label = `Comment on ${line.kind === 'same' ? '' : `${line.kind} `}line ${line[side]}`;
  return (
    <>
      <td class={kind ? `sign ${kind}` : 'sign'}>
        {link ? (
          <a href={link} title={label} aria-label={label}>
            {SIGNS[line.kind]}
          </a>
        ) : (
          SIGNS[line.kind]
        )}
      </td>
      <CodeCell markup={table.markupOf(line)} kind={kind} />
    </>
  );
}

function Half({ table, pair, side }: { table: LineTable; pair: Pair; side: Side }) {
  const line = pair[side];
  if (!line) return <td class="absent" colSpan={3} />;
  return (
    <>
      <NumberCell table={table} line={line} side={side} kind={line.kind} />
      <SignAndCode table={table} line={line} kind={line.kind} />
    </>
  );
}

function Row({ table, row }: { table: LineTable; row: PatchLine | Pair | Gap }) {
  const columns = table.isSplit ? 6 : 4;
  if (row.kind === 'gap') {
    return (
      <tr class="gap">
        <td colSpan={columns}>
          {plural(row.count, 'unchanged line')}{' '}
          {table.wider.map(([label, href]) => (
            <a href={href}>{label}</a>
          ))}
        </td>
      </tr>
    );
  }
  const notes = [...new Set(row.kind === 'pair' ? [row.old, row.new] : [row])].flatMap(table.notesOn);
  return (
    <>
      {row.kind === 'pair' ? (
        <tr>
          <Half table={table} pair={row} side="old" />
          <Half table={table} pair={row} side="new" />
        </tr>
      ) : (
        <tr class={row.kind}>
          <NumberCell table={table} line={row} side="old" />
          <NumberCell table={table} line={row} side="new" />
          <SignAndCode table={table} line={row} />
        </tr>
      )}
      {notes.length > 0 && (
        <tr class="beside">
          <td colSpan={columns}>{notes}</td>
        </tr>
      )}
    </>
  );
}

export function ChangedLines({ table }: { table: LineTable }) {
  const columns = table.isSplit ? 'number sign code number sign code' : 'number number sign code';
  return (
    <table class={table.isSplit ? 'lines changes split' : 'lines changes'}>
      <colgroup>
        {columns.split(' ').map((name) => (
          <col class={name} />
        ))}
      </colgroup>
      <tbody>
        {(table.isSplit ? pairUp(table.rows) : table.rows).map((row) => (
          <Row table={table} row={row} />
        ))}
      </tbody>
    </table>
  );
}
