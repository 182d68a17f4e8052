/** The layout of `xxd -g1`: `00000010: 48 69 ...  Hi`. */
import { viewOf } from '../support/view.js';

const ROW_BYTES = 16;
const HEX_COLUMN = '00000000: '.length;
const TEXT_COLUMN = HEX_COLUMN + 3 * ROW_BYTES + 1;
const LINE_LENGTH = TEXT_COLUMN + ROW_BYTES + 1;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const COLON_AND_SPACE = 0x203a;

/** For each byte, its two digits as one little-endian number. */
const DIGITS = new Uint16Array(256);
const digit = (nibble: number): number => '0123456789abcdef'.charCodeAt(nibble);
for (let byte = 0; byte < 256; byte++) DIGITS[byte] = (digit(byte & 0xf) << 8) | digit(byte >> 4);

/** Four bytes at once, with a dot for each that is outside 20-7E. */
function asText(word: number): number {
  const low = word & 0x7f7f_7f7f;
  // Adding 60 carries into a byte's top bit from 20 up, and adding 1 does so at 7F.
  const printable = (low + 0x6060_6060) & ~(low + 0x0101_0101) & ~word;
  const mask = Math.imul((printable >>> 7) & 0x0101_0101, 0xff);
  return (word & mask) | (0x2e2e_2e2e & ~mask);
}

/** A whole row, four bytes at a time: twelve characters of hex are three 32-bit stores. */
function writeRow(
  address: number,
  bytes: DataView,
  row: number,
  out: DataView,
  line: number,
): void {
  out.setInt32(line, DIGITS[address >>> 24] | (DIGITS[(address >> 16) & 0xff] << 16), true);
  out.setInt32(line + 4, DIGITS[(address >> 8) & 0xff] | (DIGITS[address & 0xff] << 16), true);
  out.setUint16(line + 8, COLON_AND_SPACE, true);
  for (let column = 0; column < ROW_BYTES; column += 4) {
    const word = bytes.getInt32(row + column, true);
    const second = DIGITS[(word >> 8) & 0xff];
    const third = DIGITS[(word >> 16) & 0xff];
    const at = line + HEX_COLUMN + 3 * column;
    out.setInt32(at, DIGITS[word & 0xff] | (SPACE << 16) | (second << 24), true);
    out.setInt32(at + 4, (second >> 8) | (SPACE << 8) | (third << 16), true);
    out.setInt32(at + 8, SPACE | (DIGITS[word >>> 24] << 8) | (SPACE << 24), true);
    out.setInt32(line + TEXT_COLUMN + column, asText(word), true);
  }
  out.setUint8(line + TEXT_COLUMN - 1, SPACE);
  out.setUint8(line + LINE_LENGTH - 1, NEWLINE);
}

/** How much room the dump of this many bytes can take. */
export function dumpLength(size: number): number {
  return Math.ceil(size / ROW_BYTES) * LINE_LENGTH;
}

/** Writes the dump of `bytes` into `out` from `start` on, and returns where it ends. */
export function writeDump(address: number, bytes: Uint8Array, out: Buffer, start = 0): number {
  const [source, text] = [viewOf(bytes), viewOf(out)];
  const rest = bytes.length % ROW_BYTES;
  const wholeBytes = bytes.length - rest;
  let line = start;
  for (let row = 0; row < wholeBytes; row += ROW_BYTES, line += LINE_LENGTH) {
    writeRow((address + row) | 0, source, row, text, line);
  }
  if (rest === 0) return line;

  // A short last row is written as a whole one, and then cut back.
  const padded = new Uint8Array(ROW_BYTES);
  padded.set(bytes.subarray(wholeBytes));
  writeRow((address + wholeBytes) | 0, viewOf(padded), 0, text, line);
  out.fill(SPACE, line + HEX_COLUMN + 3 * rest, line + TEXT_COLUMN);
  out[line + TEXT_COLUMN + rest] = NEWLINE;
  return line + TEXT_COLUMN + rest + 1;
}
