import { createHash } from 'node:crypto';
import { Args } from '@oclif/core';
import { BaseCommand } from '../../cli/base-command.js';
import { gapListing } from '../../cli/image/gap-listing.js';
import { decodeFlags, loadImageFile } from '../../cli/image/load.js';
import { table } from '../../cli/table.js';
import type { GapImage } from '../../core/formats/gap/index.js';
import { storageOf } from '../../core/formats/gap/storage.js';
import { FORMAT_TITLES, type ImageFormat } from '../../core/formats/image/format.js';
import { dataBytes, type Segment } from '../../core/formats/image/image.js';
import { byteCount, count, hex, printable } from '../../core/support/describe.js';

interface SegmentReport {
  readonly address: number;
  readonly sizeBytes: number;
  readonly sha256: string;
}

interface InfoReport {
  readonly file: string;
  readonly format: ImageFormat;
  readonly dataBytes: number;
  readonly entry?: number;
  readonly family?: number;
  readonly segments: readonly SegmentReport[];
  readonly gap?: GapImage;
}

function reportOn({ address, data }: Segment): SegmentReport {
  const sha256 = createHash('sha256').update(data).digest('hex');
  return { address, sizeBytes: data.length, sha256 };
}

function describe({ file, format, entry, family, segments, dataBytes }: InfoReport): string {
  const facts = [
    FORMAT_TITLES[format],
    `${byteCount(dataBytes)} in ${count(segments.length, 'segment')}`,
  ];
  if (entry !== undefined) facts.push(`entry point ${hex(entry)}`);
  if (family !== undefined) facts.push(`family ${hex(family, 8)}`);
  const rows = segments.map(({ address, sizeBytes, sha256 }) => [
    hex(address, 8),
    hex(address + sizeBytes - 1, 8),
    String(sizeBytes),
    sha256,
  ]);
  const columns = table(rows, ['First', 'Last', 'Bytes', 'SHA-256']);
  return `${printable(file)}: ${facts.join(', ')}\n${columns}`;
}

export default class ImageInfo extends BaseCommand {
  static override summary = 'Check a firmware image, and show what it holds.';
  static override description =
    'It reads raw, Intel HEX, S-record, TI-TXT, UF2 and ELF files. Of a GAP flash image it also shows the boot program, the partitions and the files.';
  static override args = {
    file: Args.string({ required: true, description: 'The image, or - for stdin.' }),
  };
  static override flags = decodeFlags;
  static override examples = ['pidev image info app.hex', 'pidev image info flash.img --json'];

  async run(): Promise<InfoReport> {
    const { args, flags } = await this.parse(ImageInfo);
    const { name, format, entry, family, segments } = await loadImageFile(args.file, flags);
    const report = {
      file: name,
      format,
      dataBytes: dataBytes(segments),
      entry,
      family,
      segments: segments.map(reportOn),
    };
    await this.print(describe(report));

    const { readGapImage } = await import('../../core/formats/gap/read.js');
    const gap = await readGapImage(storageOf(name, segments));
    if (gap) await this.print(`\n${gapListing(gap)}`);
    return { ...report, gap };
  }
}
