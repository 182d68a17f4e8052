/** Puts files at their addresses and merges them into one image, for a chip or for another file. */
import { byteCount, hex, printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { alignDown, describeRange, endOf, type Range } from '../../support/range.js';
import type { ImageFile } from './decode.js';
import { EM_RISCV } from './elf-file.js';
import { dataBytes, type Image, rangeOf, spanOf } from './image.js';
import { ADDRESS_SPACE, checkSize, MAX_DATA_BYTES } from './limits.js';
import { mergePieces } from './merge.js';

export interface ImageInput {
  readonly file: ImageFile;
  /** Places a raw file, or is added to the addresses that a file carries. */
  readonly address?: number;
}

export interface ImageSet {
  readonly inputs: readonly ImageInput[];
  /** Where the processor maps the flash. It is subtracted from every address that was given. */
  readonly base?: number;
}

/** Where an image goes. An open `Flash` is one. */
export interface Destination {
  readonly sizeBytes: number;
  /** `imageAddress` is for a raw file that was given no address. */
  readonly device: { readonly name: string; readonly imageAddress: number };
}

const ANYWHERE: Destination = {
  sizeBytes: ADDRESS_SPACE,
  device: { name: 'the 32-bit address space', imageAddress: 0 },
};

/** From the fabric controller's memory to the end of L2, on GAP8 and GAP9. */
const GAP_RAM: Range = { address: 0x1b00_0000, size: 0x0120_0000 };

function isGapProgram({ machine, segments }: ImageFile): boolean {
  const isInRam = (address: number): boolean =>
    address >= GAP_RAM.address && address < endOf(GAP_RAM);
  return machine === EM_RISCV && segments.some((segment) => isInRam(segment.address));
}

function hasAddress(input: ImageInput): boolean {
  return input.file.format !== 'raw' || input.address !== undefined;
}

function shiftOf(input: ImageInput, base: number, { device }: Destination): number {
  return hasAddress(input) ? (input.address ?? 0) - base : device.imageAddress;
}

/** The roundest base address that brings the data of all inputs inside the chip. */
function fittingBase(inputs: readonly ImageInput[], sizeBytes: number): number | undefined {
  let lowest = Infinity;
  let end = 0;
  for (const { file, address = 0 } of inputs.filter(hasAddress)) {
    const span = spanOf(file.segments.map(rangeOf));
    lowest = Math.min(lowest, address + span.address);
    end = Math.max(end, address + endOf(span));
  }
  if (end <= sizeBytes) return 0;
  // Data that starts inside the chip and runs over its end is not mapped elsewhere: it is too long.
  if (lowest < sizeBytes) return undefined;
  for (let unit = 2 ** Math.ceil(Math.log2(sizeBytes)); unit >= 1; unit /= 2) {
    const base = alignDown(lowest, unit);
    if (end - base <= sizeBytes) return base;
  }
  return undefined;
}

function outside(set: ImageSet, input: ImageInput, range: Range, chip: Destination): UsageError {
  const name = printable(input.file.name);
  const base = hasAddress(input) ? (set.base ?? 0) : 0;
  const stated = { address: range.address + base, size: range.size };
  const details = { file: input.file.name, address: stated.address };
  const room = `${byteCount(chip.sizeBytes)} at ${describeRange({ address: base, size: chip.sizeBytes })}`;
  const what = `${name} has data at ${describeRange(stated)}, which does not fit in ${printable(chip.device.name)} (${room}).`;

  if (chip !== ANYWHERE && isGapProgram(input.file)) {
    return new UsageError('IMAGE_LOADS_INTO_RAM', {
      what,
      why: 'It is a GAP program that loads into RAM: the boot ROM needs it inside a flash image.',
      fix: `Make one with: pidev image build --chip gap8|gap9 --flash hyper|spi --boot ${name} -o flash.img`,
      details,
    });
  }
  const suggestedBase = hasAddress(input) ? fittingBase(set.inputs, chip.sizeBytes) : undefined;
  let fix = `Check the file${chip === ANYWHERE ? '' : ', the device'} and the address.`;
  if (suggestedBase === 0) fix = 'It fits without --base.';
  else if (suggestedBase !== undefined) {
    fix = `If the processor maps the flash at ${hex(suggestedBase)}, give --base ${hex(suggestedBase)}.`;
  }
  return new UsageError('IMAGE_OUTSIDE', { what, fix, details: { ...details, suggestedBase } });
}

/** The entry point of the first file that has one. It moves with that file's data. */
function entryOf({ inputs, base = 0 }: ImageSet): number | undefined {
  const input = inputs.find(({ file }) => file.entry !== undefined);
  if (input?.file.entry === undefined) return undefined;
  const entry = input.file.entry + (input.address ?? 0) - base;
  return entry >= 0 && entry < ADDRESS_SPACE ? entry : undefined;
}

/** One image from all inputs. It refuses data outside `chip`, and overlaps that disagree. */
export function placeImages(set: ImageSet, chip: Destination = ANYWHERE): Image {
  const pieces = set.inputs.flatMap((input) => {
    const shift = shiftOf(input, set.base ?? 0, chip);
    return input.file.segments.map((segment) => {
      const { data } = segment;
      const range = { address: segment.address + shift, size: data.length };
      if (range.address < 0 || endOf(range) > chip.sizeBytes)
        throw outside(set, input, range, chip);
      return { address: range.address, data, placeOf: (offset: number) => segment.placeOf(offset) };
    });
  });
  checkSize('The image', dataBytes(pieces), MAX_DATA_BYTES);
  const segments = mergePieces(pieces).map(({ address, data }) => ({ address, data }));
  return { segments, entry: entryOf(set) };
}
