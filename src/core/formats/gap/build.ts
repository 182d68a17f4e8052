/** The flash image of a GAP board: boot section, partition table, ReadFS. Every gap is FF. */
import { alignUp } from '../../support/range.js';
import { ERASED } from '../image/image.js';
import { checkSize, MAX_DATA_BYTES } from '../image/limits.js';
import { sourceOf } from '../image/source.js';
import { buildBootSection, emptyBootSection, type GapChip, type GapFlash } from './boot.js';
import { buildPartitionTable, TABLE_BYTES } from './partitions.js';
import { buildReadFs, type ReadFsInput } from './readfs.js';

export interface GapImageParts {
  readonly flash: GapFlash;
  /** An ELF file. `name` is for messages. */
  readonly boot?: { readonly chip: GapChip; readonly name: string; readonly data: Uint8Array };
  readonly files: readonly ReadFsInput[];
}

/** A partition starts on a sector of its own. */
const SECTOR_BYTES: Record<GapFlash, number> = { hyper: 256 * 1024, spi: 4096 };
const IMAGE_ALIGNMENT = 4;

export function buildGapImage({ flash, boot, files }: GapImageParts): Uint8Array {
  const bootSection = boot
    ? buildBootSection(sourceOf(boot.name, boot.data), boot.chip, flash)
    : emptyBootSection();
  if (files.length === 0) return Buffer.concat([bootSection, buildPartitionTable(undefined)]);

  const readfs = buildReadFs(files);
  const address = alignUp(bootSection.length + TABLE_BYTES, SECTOR_BYTES[flash]);
  const size = alignUp(address + readfs.length, IMAGE_ALIGNMENT);
  checkSize('The image', size, MAX_DATA_BYTES);
  const image = Buffer.alloc(size, ERASED);
  image.set(bootSection);
  image.set(buildPartitionTable({ address, size: readfs.length }), bootSection.length);
  image.set(readfs, address);
  return image;
}
