/** The layout of `xxd -g1`: `00000010: 48 69 ...  Hi`. */

const ROW_BYTES = 16;
const HEX_COLUMN = '00000000: '.length;
const TEXT_COLUMN = HEX_COLUMN + 3 * ROW_BYTES + 1;
const LINE_LENGTH = TEXT_COLUMN + ROW_BYTES + 1;
const NEWLINE = 0x0a;

/** For each byte, `xx ` and a spare space, as one little-endian number. */
const HEX_CELLS = new Uint32Array(256);
const TEXT_CELLS = new Uint8Array(256);
const digit = (nibble: number): number => '0123456789abcdef'.charCodeAt(nibble);
for (let byte = 0; byte < 256; byte++) {
  HEX_CELLS[byte] = 0x2020_0000 | (digit(byte & 0xf) << 8) | digit(byte >> 4);
  TEXT_CELLS[byte] = byte >= 0x20 && byte < 0x7f ? byte : '.'.charCodeAt(0);
}

/** How much room the dump of this many bytes can take. */
export function dumpLength(size: number): number {
  return Math.ceil(size / ROW_BYTES) * LINE_LENGTH;
}

/** Writes the dump of `bytes` into `out` from `start` on, and returns where it ends. */
export function writeDump(address: number, bytes: Uint8Array, out: Buffer, start = 0): number {
  const view = new DataView(out.buffer, out.byteOffset, out.length);
  let line = start;
  for (let row = 0; row < bytes.length; row += ROW_BYTES) {
    // Each cell is stored with its spaces, and the next store overwrites those that are too many.
    for (let shift = 24, at = line; shift >= 0; shift -= 8, at += 2) {
      view.setUint32(at, HEX_CELLS[((address + row) >>> shift) & 0xff], true);
    }
    out[line + HEX_COLUMN - 2] = 0x3a;
    const size = Math.min(ROW_BYTES, bytes.length - row);
    for (let column = 0; column < size; column++) {
      const byte = bytes[row + column];
      view.setUint32(line + HEX_COLUMN + 3 * column, HEX_CELLS[byte], true);
      out[line + TEXT_COLUMN + column] = TEXT_CELLS[byte];
    }
    if (size < ROW_BYTES) out.fill(' ', line + HEX_COLUMN + 3 * size, line + TEXT_COLUMN);
    out[line + TEXT_COLUMN + size] = NEWLINE;
    line += TEXT_COLUMN + size + 1;
  }
  return line;
}
