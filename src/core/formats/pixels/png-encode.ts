/**
 * Writes PNG. pngjs makes the chunks, but the rows are filtered here: it would do that a byte at a
 * time, which for a clean picture takes longer than the compression.
 */
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import Packer from 'pngjs/lib/packer.js';
import { viewOf } from '../../support/view.js';
import type { Picture } from './picture.js';
import { SIGNATURE } from './png.js';

const COLOR_TYPES = { 1: 0, 3: 2 } as const;
const FILTER_TYPES = { none: 0, up: 2 } as const;
type Filter = keyof typeof FILTER_TYPES;

interface Recipe {
  readonly filter: Filter;
  /** zlib's. */
  readonly level: number;
}

/** It is never far from the smallest result, and is also ffmpeg's. */
const STANDARD: Recipe = { filter: 'none', level: 6 };
/** Quickest first. Each suits some pictures, and makes others several times larger. */
const SHORTCUTS: readonly Recipe[] = [
  { filter: 'up', level: 3 },
  { filter: 'none', level: 4 },
  { filter: 'none', level: 5 },
];
const TOLERATED_GROWTH = 1.17;

/** How many pictures of a run may be under way at once: Node's thread pool has four threads. */
export const PICTURES_AT_ONCE = 4;
const PICTURES_PER_TRIAL = 50;
/** Not the first, so that a single picture has no trial. */
const TRIAL_PICTURE = 1;

/** The thread pool stands still whenever zlib has filled a chunk, so one should hold the result. */
const FIRST_CHUNK_BYTES = 2 ** 19;
const SPARE_CHUNK_BYTES = 2 ** 15;

const deflateOnPool = promisify(deflate);

/** Four bytes at a time: setting each one's high bit keeps a borrow from reaching the next. */
function subtractRowAbove(
  pixels: DataView,
  from: number,
  into: DataView,
  to: number,
  rowBytes: number,
): void {
  // Local and signed, so that the loop stays in 32-bit integers.
  const HIGH_BITS = 0x80808080 | 0;
  const above = from - rowBytes;
  let at = 0;
  for (; at + 4 <= rowBytes; at += 4) {
    const own = pixels.getInt32(from + at, true);
    const other = pixels.getInt32(above + at, true);
    const difference = ((own | HIGH_BITS) - (other & ~HIGH_BITS)) | 0;
    into.setInt32(to + at, difference ^ ((own ^ ~other) & HIGH_BITS), true);
  }
  for (; at < rowBytes; at++) {
    into.setUint8(to + at, pixels.getUint8(from + at) - pixels.getUint8(above + at));
  }
}

/** The rows as PNG stores them, each behind its filter's type. They go in `spare` if that fits. */
function filterRows(picture: Picture, filter: Filter, spare?: Uint8Array): Uint8Array {
  const { width, height, channels, pixels } = picture;
  const rowBytes = width * channels;
  const size = height * (1 + rowBytes);
  const rows = spare?.length === size ? spare : new Uint8Array(size);
  const [source, destination] = [pixels, rows].map(viewOf);
  for (let from = 0, to = 0; to < size; from += rowBytes, to += rowBytes) {
    rows[to++] = FILTER_TYPES[filter];
    const row = pixels.subarray(from, from + rowBytes);
    if (filter === 'none' || from === 0) {
      rows.set(row, to);
    } else if (Buffer.compare(row, pixels.subarray(from - rowBytes, from)) === 0) {
      rows.fill(0, to, to + rowBytes);
    } else {
      subtractRowAbove(source, from, destination, to, rowBytes);
    }
  }
  return rows;
}

function packFile({ width, height, channels }: Picture, deflated: Buffer): Uint8Array {
  const packer = new Packer({ colorType: COLOR_TYPES[channels] });
  const chunks = [packer.packIHDR(width, height), packer.packIDAT(deflated), packer.packIEND()];
  return Buffer.concat([SIGNATURE, ...chunks]);
}

/** For a run of pictures. Now and then it finds the quickest recipe that suits them. */
export class PngEncoder {
  #pictures = 0;
  #recipe = STANDARD;
  #trialWinner = STANDARD;
  #chunkSize = FIRST_CHUNK_BYTES;
  /** Fresh memory would cost more than the filtering. */
  readonly #spares: Uint8Array[] = [];

  /** It has done with the pixels by the time that it returns, and compresses on the thread pool. */
  async encode(picture: Picture): Promise<Uint8Array> {
    const turn = this.#pictures++ % PICTURES_PER_TRIAL;
    if (turn === TRIAL_PICTURE) return packFile(picture, await this.#holdTrial(picture));
    // Only now is the trial sure to be over. Any earlier, and the files would depend on timing.
    if (turn === TRIAL_PICTURE + PICTURES_AT_ONCE) this.#recipe = this.#trialWinner;

    const rows = filterRows(picture, this.#recipe.filter, this.#spares.pop());
    const deflated = await this.#compress(rows, this.#recipe);
    this.#spares.push(rows);
    return packFile(picture, deflated);
  }

  async #compress(rows: Uint8Array, { level }: Recipe): Promise<Buffer> {
    const deflated = await deflateOnPool(rows, { level, chunkSize: this.#chunkSize });
    this.#chunkSize = deflated.length + SPARE_CHUNK_BYTES;
    return deflated;
  }

  async #holdTrial(picture: Picture): Promise<Buffer> {
    const rows = { none: filterRows(picture, 'none'), up: filterRows(picture, 'up') };
    const standard = await this.#compress(rows[STANDARD.filter], STANDARD);
    this.#trialWinner = STANDARD;
    for (const shortcut of SHORTCUTS) {
      const { length } = await this.#compress(rows[shortcut.filter], shortcut);
      if (length > standard.length * TOLERATED_GROWTH) continue;
      this.#trialWinner = shortcut;
      break;
    }
    return standard;
  }
}

export function encodePng(picture: Picture): Promise<Uint8Array> {
  return new PngEncoder().encode(picture);
}
