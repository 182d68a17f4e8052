/** Grey and RGB formats, in which each pixel stands by itself. */
import { packed, type PixelFormat } from './layout.js';
import { blankPicture } from './picture.js';

export type ByteOrder = 'le' | 'be';

/** Where a channel lies in a 16-bit word. */
export interface Field {
  readonly shift: number;
  readonly bits: number;
}

/** Widens 4 to 8 bits to 8 by repeating the top ones, so that the largest value becomes 255. */
export function widen(value: number, bits: number): number {
  return (value << (8 - bits)) | (value >> (2 * bits - 8));
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export const GREY: PixelFormat = {
  planes: packed(1),
  decode: (pixels, { width, height }) => ({ width, height, channels: 1, pixels }),
};

/** Grey in the low `bits` of a 16-bit word. Its top eight are kept. */
export function deepGrey(bits: number, order: ByteOrder): PixelFormat {
  return {
    planes: packed(2),
    decode(bytes, size) {
      const picture = blankPicture(size, 1);
      const { pixels } = picture;
      const words = viewOf(bytes);
      for (let index = 0; index < pixels.length; index++) {
        pixels[index] = Math.min(255, words.getUint16(2 * index, order === 'le') >> (bits - 8));
      }
      return picture;
    },
  };
}

/** For each 16-bit word, its red, green and blue, from the low byte up. */
function colourTable(fields: readonly Field[]): Uint32Array {
  const table = new Uint32Array(2 ** 16);
  fields.forEach(({ shift, bits }, channel) => {
    for (let word = 0; word < table.length; word++) {
      table[word] |= widen((word >> shift) & ((1 << bits) - 1), bits) << (8 * channel);
    }
  });
  return table;
}

/** Each store writes a fourth byte, which the next pixel overwrites. It is the fastest way. */
function lookUpWords(words: DataView, isLittle: boolean, table: Uint32Array, into: DataView): void {
  const { byteLength } = words;
  for (let from = 0, to = 0; from < byteLength; from += 2, to += 3) {
    into.setUint32(to, table[words.getUint16(from, isLittle)], true);
  }
}

/** Red, green and blue as fields of a 16-bit word. */
export function wordRgb(fields: readonly Field[], order: ByteOrder): PixelFormat {
  let table: Uint32Array | undefined;
  return {
    planes: packed(2),
    decode(bytes, { width, height }) {
      table ??= colourTable(fields);
      const size = 3 * width * height;
      const memory = new ArrayBuffer(size + 1);
      lookUpWords(viewOf(bytes), order === 'le', table, new DataView(memory));
      return { width, height, channels: 3, pixels: new Uint8Array(memory, 0, size) };
    },
  };
}

/** One byte for each letter of `order`, such as `bgr` or `argb`. Only r, g and b are read. */
export function byteRgb(order: string): PixelFormat {
  const [red, green, blue] = [...'rgb'].map((letter) => order.indexOf(letter));
  return {
    planes: packed(order.length),
    decode(bytes, size) {
      const picture = blankPicture(size, 3);
      const { pixels } = picture;
      for (let from = 0, to = 0; to < pixels.length; from += order.length, to += 3) {
        pixels[to] = bytes[from + red];
        pixels[to + 1] = bytes[from + green];
        pixels[to + 2] = bytes[from + blue];
      }
      return picture;
    },
  };
}
