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
      const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      for (let index = 0; index < pixels.length; index++) {
        pixels[index] = Math.min(255, words.getUint16(2 * index, order === 'le') >> (bits - 8));
      }
      return picture;
    },
  };
}

function levelsOf({ bits }: Field): Uint8Array {
  return Uint8Array.from({ length: 2 ** bits }, (_, value) => widen(value, bits));
}

/** Red, green and blue as fields of a 16-bit word. */
export function wordRgb([red, green, blue]: readonly Field[], order: ByteOrder): PixelFormat {
  return {
    planes: packed(2),
    decode(bytes, size) {
      const picture = blankPicture(size, 3);
      const { pixels } = picture;
      const [reds, greens, blues] = [red, green, blue].map(levelsOf);
      const high = order === 'be' ? 0 : 1;
      for (let from = 0, to = 0; to < pixels.length; from += 2, to += 3) {
        const word = (bytes[from + high] << 8) | bytes[from + 1 - high];
        pixels[to] = reds[(word >> red.shift) & (reds.length - 1)];
        pixels[to + 1] = greens[(word >> green.shift) & (greens.length - 1)];
        pixels[to + 2] = blues[(word >> blue.shift) & (blues.length - 1)];
      }
      return picture;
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
