/** What a GAP flash image holds, as a table. */
import type { Boot, GapImage, Partition } from '../../core/formats/gap/index.js';
import { hex, printable } from '../../core/support/describe.js';
import type { Range } from '../../core/support/range.js';
import { table } from '../table.js';

function rowOf(kind: string, item: Range, name: string): string[] {
  return [kind, hex(item.address, 8), String(item.size), printable(name)];
}

function partitionRow(partition: Partition): string[] {
  const traits = [`${partition.type}/${partition.subtype}`];
  if (partition.encrypted) traits.push('encrypted');
  if (partition.readOnly) traits.push('read-only');
  return rowOf('partition', partition, `${partition.name} (${traits.join(', ')})`);
}

function describeBoot(boot: Boot | undefined): string {
  if (boot === undefined) return 'no boot program';
  return `a ${boot.chip.toUpperCase()} program with entry point ${hex(boot.entry)}`;
}

export function gapListing({ address, boot, partitions, files }: GapImage): string {
  // Names can repeat only across partitions, and `flash cat` then takes PARTITION/NAME.
  const hasSeveral = files.some((file) => file.partition !== files[0].partition);
  const rows = [
    ...(boot?.segments ?? []).map((segment) =>
      rowOf('boot', segment, `(loads at ${hex(segment.loadAddress)})`),
    ),
    ...partitions.map(partitionRow),
    ...files.map((file) =>
      rowOf('file', file, hasSeveral ? `${file.partition}/${file.name}` : file.name),
    ),
  ];
  const heading = `GAP image at ${hex(address)}: ${describeBoot(boot)}`;
  return `${heading}\n${table(rows, ['KIND', 'ADDRESS', 'BYTES', 'NAME'])}`;
}
