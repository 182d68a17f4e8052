/** Pictures in memory, and the few things that are done to them whole. */
import { count } from '../../support/describe.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** In pixels, from the top left corner. */
export interface Rectangle extends Size {
  readonly x: number;
  readonly y: number;
}

/** 8-bit grey or RGB, row by row. */
export interface Picture extends Size {
  readonly channels: 1 | 3;
  readonly pixels: Uint8Array;
}

/** The camera port counts rows and columns in 16 bits. */
const MAX_SIDE = 65_535;
/** Above any sensor on a parallel port, and well below what exhausts memory. */
const MAX_PIXELS = 2 ** 25;

export function describeSize({ width, height }: Size): string {
  return `${width}x${height}`;
}

/** Why there can be no picture of this size, as the end of a sentence. */
export function sizeProblem({ width, height }: Size): string | undefined {
  if (!Number.isInteger(width) || !Number.isInteger(height)) return 'is not in whole pixels';
  if (width < 1 || height < 1) return 'is empty';
  if (width <= MAX_SIDE && height <= MAX_SIDE && width * height <= MAX_PIXELS) return undefined;
  return `is too large: the limit is ${count(MAX_PIXELS, 'pixel')}, and ${MAX_SIDE} on a side`;
}

export function blankPicture({ width, height }: Size, channels: 1 | 3): Picture {
  return { width, height, channels, pixels: new Uint8Array(width * height * channels) };
}

/** Gives a picture whose every pixel is about to be set. */
export type Canvas = typeof blankPicture;

/** Gives the same memory each time, so each picture lasts only until the next is made. */
export function reusedCanvas(): Canvas {
  let last: Picture | undefined;
  return (size, channels) => {
    const fits = last?.width === size.width && last.height === size.height;
    if (!last || !fits || last.channels !== channels) last = blankPicture(size, channels);
    return last;
  };
}

/** Packs a window of `rows` into `into`. The window's columns count bytes. */
export function copyWindow(
  rows: Uint8Array,
  rowBytes: number,
  window: Rectangle,
  into: Uint8Array,
): void {
  for (let row = 0; row < window.height; row++) {
    const start = (window.y + row) * rowBytes + window.x;
    into.set(rows.subarray(start, start + window.width), row * window.width);
  }
}

/** `window` must lie inside the picture. */
export function cropPicture(picture: Picture, window: Rectangle): Picture {
  if (window.width === picture.width && window.height === picture.height) return picture;
  const { channels } = picture;
  const cropped = blankPicture(window, channels);
  const inBytes = { ...window, x: window.x * channels, width: window.width * channels };
  copyWindow(picture.pixels, picture.width * channels, inBytes, cropped.pixels);
  return cropped;
}

/** Colour becomes its BT.601 luma. */
export function toGrey(picture: Picture): Picture {
  if (picture.channels === 1) return picture;
  const grey = blankPicture(picture, 1);
  const [from, to] = [picture.pixels, grey.pixels];
  for (let index = 0, at = 0; index < to.length; index++, at += 3) {
    to[index] = (19_595 * from[at] + 38_470 * from[at + 1] + 7471 * from[at + 2] + 32_768) >> 16;
  }
  return grey;
}

export function toRgb(picture: Picture): Picture {
  if (picture.channels === 3) return picture;
  const rgb = blankPicture(picture, 3);
  const [from, to] = [picture.pixels, rgb.pixels];
  for (let index = 0, at = 0; index < from.length; index++, at += 3) {
    to[at] = to[at + 1] = to[at + 2] = from[index];
  }
  return rgb;
}
