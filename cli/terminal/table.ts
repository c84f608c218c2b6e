/** Rows as lines with aligned columns, under a heading; or just `empty` if there are none. */
export function table(heading: string[], rows: string[][], empty: string): string[] {
  if (rows.length === 0) return [empty];
  const all = [heading, ...rows];
  const widths = heading.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  return all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}
