import { stdoutColor } from './color.js';

/** Rows of text in aligned columns. Cells that came from a device must already be `printable`. */
export function table(rows: readonly (readonly string[])[], header?: readonly string[]): string {
  const all = header ? [header, ...rows] : rows;
  const widths: number[] = [];
  for (const row of all) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const lines = all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
  if (header) lines[0] = stdoutColor.bold(lines[0]);
  return lines.join('\n');
}
