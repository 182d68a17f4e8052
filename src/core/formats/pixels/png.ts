/** Reads PNG, through pngjs. */
import { crc32, inflateSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { printable } from '../../support/describe.js';
import { hasCode, toError } from '../../support/errors.js';
import { badPicture, checkDeclaredSize } from './damage.js';
import { blankPicture, describeSize, type Picture, type Size } from './picture.js';

export const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** A chunk's length, type and CRC. */
const CHUNK_FRAME_BYTES = 12;
const IHDR_BYTES = 13;
const SAMPLES_BY_COLOR_TYPE: Partial<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };
/** Each pass of Adam7 interlacing: its first column and row, and its steps across and down. */
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];
const PROGRESSIVE = [[0, 0, 1, 1]];

interface Chunk {
  readonly type: string;
  readonly data: Buffer;
  /** With its length, type and CRC. */
  readonly whole: Buffer;
}

export function isPng(bytes: Uint8Array): boolean {
  return SIGNATURE.equals(bytes.subarray(0, SIGNATURE.length));
}

function readChunks(name: string, file: Buffer): Chunk[] {
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE.length; chunks.at(-1)?.type !== 'IEND';) {
    const hasFrame = at + CHUNK_FRAME_BYTES <= file.length;
    const end = hasFrame ? at + CHUNK_FRAME_BYTES + file.readUInt32BE(at) : Infinity;
    if (end > file.length) throw badPicture(name, 'is cut off');
    if (crc32(file.subarray(at + 4, end - 4)) !== file.readUInt32BE(end - 4)) {
      throw badPicture(name, `is damaged: the chunk at byte ${at} fails its CRC`);
    }
    const whole = file.subarray(at, end);
    chunks.push({ type: whole.toString('latin1', 4, 8), data: whole.subarray(8, -4), whole });
    at = end;
  }
  return chunks;
}

function filteredBytes({ width, height }: Size, pixelBits: number, passes: number[][]): number {
  return passes.reduce((sum, [column, row, across, down]) => {
    const columns = Math.ceil((width - column) / across);
    const rows = Math.ceil((height - row) / down);
    return columns > 0 ? sum + rows * (1 + Math.ceil((columns * pixelBits) / 8)) : sum;
  }, 0);
}

/** pngjs trusts the header: it pads pixel data that is too short, and inflates any that is long. */
function checkPixelData(name: string, chunks: readonly Chunk[]): void {
  const [{ type, data: header }] = chunks;
  const samples = SAMPLES_BY_COLOR_TYPE[header[9]];
  const isOnlyHeader = chunks.findLastIndex((chunk) => chunk.type === 'IHDR') === 0;
  if (type !== 'IHDR' || !isOnlyHeader || header.length !== IHDR_BYTES || !samples) {
    throw badPicture(name, 'is damaged: it has no valid header');
  }
  const size = { width: header.readUInt32BE(0), height: header.readUInt32BE(4) };
  checkDeclaredSize(name, size);
  const expected = filteredBytes(size, samples * header[8], header[12] ? ADAM7 : PROGRESSIVE);
  const deflated = chunks.filter((chunk) => chunk.type === 'IDAT').map((chunk) => chunk.data);
  try {
    const { length } = inflateSync(Buffer.concat(deflated), { maxOutputLength: expected });
    if (length === expected) return;
  } catch (error) {
    if (!hasCode(error, 'ERR_BUFFER_TOO_LARGE')) throw damaged(name, error);
  }
  throw badPicture(name, `is damaged: its pixel data is not that of ${describeSize(size)}`);
}

function damaged(name: string, cause: unknown): Error {
  return badPicture(name, `is damaged: ${printable(toError(cause).message)}`);
}

function readRgba(name: string, chunks: readonly Chunk[]): PNG & { color: boolean } {
  // A small first letter marks a chunk that can be left out. That drops transparency too.
  const needed = chunks.filter(({ type }) => /^[A-Z]/.test(type)).map(({ whole }) => whole);
  try {
    return PNG.sync.read(Buffer.concat([SIGNATURE, ...needed]), { checkCRC: false });
  } catch (error) {
    throw damaged(name, error);
  }
}

/** Takes every colour type and depth. Transparency is ignored. `name` is for messages. */
export function decodePng(name: string, bytes: Uint8Array): Picture {
  const chunks = readChunks(name, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  checkPixelData(name, chunks);
  const png = readRgba(name, chunks);
  const picture = blankPicture(png, png.color ? 3 : 1);
  const { channels, pixels } = picture;
  for (let from = 0, to = 0; to < pixels.length; from += 4) {
    for (let channel = 0; channel < channels; channel++) pixels[to++] = png.data[from + channel];
  }
  return picture;
}
