/**
 * The boot section, which the boot ROM of GAP8 and GAP9 loads, as the GAP SDK's gapy lays it out.
 * Words are little-endian. Encrypted images are left out.
 */
import { crc32 } from 'node:zlib';
import { count, printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { alignUp } from '../../support/range.js';
import { ElfFile, EM_RISCV, looksLikeElf } from '../image/elf-file.js';
import { ERASED } from '../image/image.js';
import { ADDRESS_SPACE, checkSize, MAX_DATA_BYTES } from '../image/limits.js';
import type { ImageSource } from '../image/source.js';
import { damage, readUpTo, type Storage } from './storage.js';

export type GapChip = 'gap8' | 'gap9';
export type GapFlash = 'hyper' | 'spi';

export interface BootSegment {
  /** Where its bytes are stored. */
  readonly address: number;
  readonly loadAddress: number;
  readonly size: number;
}

export interface Boot {
  readonly chip: GapChip;
  readonly entry: number;
  readonly segments: readonly BootSegment[];
}

const FIELD = { tableOffset: 0, segmentCount: 4, entry: 8, bootAddress: 12 };
const COMMON_BYTES = 16;
/** The ROM no longer uses this field, so it is the same in every image. */
const BOOT_ADDRESS = 0x1c00_0000;
const DESCRIPTORS_AT: Record<GapChip, number> = { gap8: COMMON_BYTES, gap9: 1332 };
const DESCRIPTOR_BYTES = 16;
/** The header leaves four times the room that its descriptors need. */
const ROOM_PER_SEGMENT = 64;
const CRC_BYTES = 4;
const MAX_SEGMENTS = 1024;

/** GAP9 can run one segment from flash, through a cache of pages at the top of L2. */
const XIP = {
  devices: { hyper: 0, spi: 1 },
  address: 0x2000_0000,
  pageSizeCode: 0,
  pageBytes: 512,
  cacheAddress: 0x1c18_e000,
  cachePages: 16,
};

function crcOffset(chip: GapChip, segmentCount: number): number {
  return DESCRIPTORS_AT[chip] + ROOM_PER_SEGMENT * segmentCount;
}

function writeWords(bytes: Buffer, offset: number, words: readonly number[]): void {
  words.forEach((word, index) => bytes.writeUInt32LE(word, offset + 4 * index));
}

function writeXipFields(bytes: Buffer, flash: GapFlash, segments: readonly BootSegment[]): void {
  const xip = segments.findLast((segment) => segment.loadAddress >= XIP.address);
  bytes.fill(0, COMMON_BYTES, DESCRIPTORS_AT.gap9);
  writeWords(bytes, COMMON_BYTES, [
    XIP.devices[flash],
    XIP.address,
    XIP.pageSizeCode,
    xip?.address ?? 0,
    Math.ceil((xip?.size ?? 0) / XIP.pageBytes),
    XIP.cacheAddress,
    XIP.cachePages,
  ]);
}

function openProgram(source: ImageSource): ElfFile {
  const elf = looksLikeElf(source.read(0, COMMON_BYTES)) ? new ElfFile(source) : undefined;
  if (elf?.machine !== EM_RISCV) {
    throw new UsageError('NOT_GAP_PROGRAM', {
      what: `A GAP chip cannot boot ${printable(source.name)}: it is not ${elf ? 'for RISC-V' : 'an ELF file'}.`,
      fix: "Give the program that the GAP SDK's linker writes.",
    });
  }
  const segments = elf.loadSegments();
  if (segments.length === 0 || segments.length > MAX_SEGMENTS) {
    throw elf.fail(`it has ${count(segments.length, 'segment')} to load, not 1 to ${MAX_SEGMENTS}`);
  }
  const ends = [elf.entry + 1, ...segments.map(({ paddr, filesz }) => paddr + Math.max(filesz, 1))];
  if (Math.max(...ends) > ADDRESS_SPACE) throw elf.fail('its addresses do not fit in 32 bits');
  return elf;
}

/** Every `PT_LOAD` goes in whole, even an empty one. The partition table belongs right after. */
export function buildBootSection(program: ImageSource, chip: GapChip, flash: GapFlash): Buffer {
  const elf = openProgram(program);
  const loads = elf.loadSegments();
  const blockBytes = chip === 'gap8' && flash === 'spi' ? 4096 : 1024;
  const crcAt = crcOffset(chip, loads.length);

  let end = alignUp(crcAt + CRC_BYTES, blockBytes);
  const segments = loads.map(({ index, offset, paddr, filesz }) => {
    const address = end;
    end += alignUp(filesz, blockBytes);
    checkSize('The boot program', end, MAX_DATA_BYTES);
    const data = elf.bytes(offset, filesz, `segment ${index}`);
    return { address, loadAddress: paddr, size: filesz, data };
  });

  const bytes = Buffer.alloc(end, ERASED);
  writeWords(bytes, 0, [end, segments.length, elf.entry, BOOT_ADDRESS]);
  if (chip === 'gap9') writeXipFields(bytes, flash, segments);
  segments.forEach(({ address, loadAddress, size, data }, index) => {
    const descriptor = [address, loadAddress, size, Math.ceil(size / blockBytes)];
    writeWords(bytes, DESCRIPTORS_AT[chip] + DESCRIPTOR_BYTES * index, descriptor);
    bytes.set(data, address);
  });
  bytes.writeUInt32LE(crc32(bytes.subarray(0, crcAt)), crcAt);
  return bytes;
}

/** Without a program, the section is only a 64-bit offset of the partition table. */
export function emptyBootSection(): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32LE(bytes.length, FIELD.tableOffset);
  return bytes;
}

export interface BootStart {
  /** From the start of the image; 0 if it has no partition table. */
  readonly tableOffset: number;
  readonly segmentCount: number;
  /** There is no magic number, so this is only a sign of a boot header. */
  readonly hasBootAddress: boolean;
}

export async function readBootStart(storage: Storage): Promise<BootStart | undefined> {
  const bytes = await readUpTo(storage, storage.start, COMMON_BYTES);
  if (bytes.length < COMMON_BYTES) return undefined;
  return {
    tableOffset: bytes.readUInt32LE(FIELD.tableOffset),
    segmentCount: bytes.readUInt32LE(FIELD.segmentCount),
    hasBootAddress: bytes.readUInt32LE(FIELD.bootAddress) === BOOT_ADDRESS,
  };
}

/** The place of the valid CRC tells the chip. Undefined if there is none. */
export async function readBoot(storage: Storage, segmentCount: number): Promise<Boot | undefined> {
  if (segmentCount === 0 || segmentCount > MAX_SEGMENTS) return undefined;
  const header = await readUpTo(
    storage,
    storage.start,
    crcOffset('gap9', segmentCount) + CRC_BYTES,
  );
  const chip = (['gap8', 'gap9'] as const).find((candidate) => {
    const crcAt = crcOffset(candidate, segmentCount);
    if (crcAt + CRC_BYTES > header.length) return false;
    return header.readUInt32LE(crcAt) === crc32(header.subarray(0, crcAt));
  });
  if (chip === undefined) return undefined;

  const segments = Array.from({ length: segmentCount }, (_, index) => {
    const at = DESCRIPTORS_AT[chip] + DESCRIPTOR_BYTES * index;
    const [offset, loadAddress, size] = [0, 4, 8].map((field) => header.readUInt32LE(at + field));
    const address = storage.start + offset;
    if (address + size > storage.end) {
      const problem = `segment ${index} runs past the end of the ${storage.kind}`;
      throw damage(storage, 'boot section', storage.start, problem);
    }
    return { address, loadAddress, size };
  });
  return { chip, entry: header.readUInt32LE(FIELD.entry), segments };
}
