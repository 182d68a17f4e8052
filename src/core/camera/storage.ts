/** How a port's mode stores the sensor's pixels, and the way back from there to a picture. */
import { pixelFormat } from '../formats/pixels/pixel-formats.js';
import { widen } from '../formats/pixels/rgb.js';
import { invalidArgument } from '../pmsis/arguments.js';
import { RGB_SEQUENCES } from '../pmsis/cpi/registers.js';
import type { PortMode } from './options.js';

export interface Storage {
  /** Whether the pixels are still the sensor's. If not, each sample has become one pixel. */
  readonly keepsPixels: boolean;
  /** The format of what `restore` gives. */
  readonly pixel: string;
  /** The narrowest strip of whole pixels that is also whole samples. */
  readonly strip: { readonly pixels: number; readonly samples: number };
  /** Undoes the port's swapping and padding. It is absent if the bytes are right as they are. */
  readonly restore?: (stored: Uint8Array) => Uint8Array;
  /** ffmpeg's name for stored bytes that need restoring, if it has one. */
  readonly storedPixel?: string;
}

const ONE_TO_ONE = { pixels: 1, samples: 1 };

/** The bytes at `offsets` of each stored sample, in that order. */
function pick(stored: Uint8Array, sampleBytes: number, offsets: readonly number[]): Uint8Array {
  const picked = new Uint8Array((stored.length / sampleBytes) * offsets.length);
  for (let from = 0, to = 0; from < stored.length; from += sampleBytes) {
    for (const offset of offsets) picked[to++] = stored[from + offset];
  }
  return picked;
}

function withPairsSwapped(pixel: string): string | undefined {
  if (/\d[lb]e$/.test(pixel)) return pixel.slice(0, -2) + (pixel.endsWith('le') ? 'be' : 'le');
  return { yuyv422: 'uyvy422', uyvy422: 'yuyv422' }[pixel];
}

function bypassStorage({ format, dataSizeBits }: PortMode, pixel: string): Storage {
  const [cell] = pixelFormat(pixel).planes;
  const cells = cell.bytes % 2 === 0 ? 1 : 2;
  const strip = { pixels: cells * cell.width, samples: (cells * cell.bytes) / 2 };
  const isSwapped = format === 'bypass-le';
  if (!isSwapped && dataSizeBits === 16) return { keepsPixels: true, pixel, strip };
  return {
    keepsPixels: true,
    pixel,
    strip,
    restore: (stored) => pick(stored, dataSizeBits / 8, isSwapped ? [1, 0] : [0, 1]),
    storedPixel: dataSizeBits === 16 ? withPairsSwapped(pixel) : undefined,
  };
}

/** The low byte of each sample is a grey pixel. */
function greyStorage({ dataSizeBits }: PortMode): Storage {
  const restore = (stored: Uint8Array): Uint8Array => pick(stored, dataSizeBits / 8, [0]);
  const grey = { keepsPixels: false, pixel: 'gray', strip: ONE_TO_ONE };
  return dataSizeBits === 8 ? grey : { ...grey, restore };
}

function rgbStorage({ format, dataSizeBits, rgbSequence }: PortMode): Storage {
  const memoryOrder = [...(RGB_SEQUENCES.at(rgbSequence) ?? 'rgb')].reverse().join('');
  const offsets = [...'rgb'].map((letter) => memoryOrder.indexOf(letter));
  const channelBits = [...format.slice('rgb'.length)].map(Number);

  function restore(stored: Uint8Array): Uint8Array {
    if (dataSizeBits < 24) {
      throw invalidArgument(
        `At a data size of ${dataSizeBits} the port does not store all three channels of ${format}.`,
        'Use a data size of 24 or 32, or a filter; or save the raw bytes.',
      );
    }
    const rgb = pick(stored, dataSizeBits / 8, offsets);
    // The port fills narrow channels with zeros, which would leave white a little grey.
    for (let at = 0; at < rgb.length; at++) {
      const bits = channelBits[at % 3];
      rgb[at] = widen(rgb[at] >> (8 - bits), bits);
    }
    return rgb;
  }
  const hasName = dataSizeBits >= 24 && (memoryOrder === 'rgb' || memoryOrder === 'bgr');
  const storedPixel = hasName ? memoryOrder + (dataSizeBits === 24 ? '24' : '0') : undefined;
  return { keepsPixels: false, pixel: 'rgb24', strip: ONE_TO_ONE, restore, storedPixel };
}

/** `pixel` is the format that the sensor sends. */
export function storageOf(mode: PortMode, pixel: string): Storage {
  if (mode.format.startsWith('rgb')) return mode.filter ? greyStorage(mode) : rgbStorage(mode);
  return mode.dataSizeBits === 8 ? greyStorage(mode) : bypassStorage(mode, pixel);
}
