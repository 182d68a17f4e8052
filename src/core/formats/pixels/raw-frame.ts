/** Frames as a sensor or a dump gives them: bytes, in one of the pixel formats. */
import { count } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { orderAt } from './bayer.js';
import { planeBytes, rowBytes } from './layout.js';
import {
  blankPicture,
  type Canvas,
  copyWindow,
  describeSize,
  type Picture,
  type Rectangle,
  type Size,
  sizeProblem,
} from './picture.js';
import { pixelFormat } from './pixel-formats.js';

export interface FrameShape extends Size {
  /** ffmpeg's name for the pixel format. */
  readonly pixel: string;
}

export interface PictureOptions {
  /** False leaves a Bayer mosaic as the grey picture that the sensor saw. */
  readonly demosaic?: boolean;
  /** @internal */
  readonly canvas?: Canvas;
}

/** `324x244 gray`. */
export function describeShape(shape: FrameShape): string {
  return `${describeSize(shape)} ${shape.pixel}`;
}

export function frameBytes(shape: FrameShape): number {
  return pixelFormat(shape.pixel).planes.reduce((sum, plane) => sum + planeBytes(plane, shape), 0);
}

export function checkSize(size: Size): void {
  const problem = sizeProblem(size);
  if (!problem) return;
  throw new UsageError('BAD_SIZE', { what: `A frame of ${describeSize(size)} ${problem}.` });
}

/** Turns one whole frame into 8-bit grey or RGB. The picture may share memory with `bytes`. */
export function decodeFrame(
  bytes: Uint8Array,
  shape: FrameShape,
  options: PictureOptions = {},
): Picture {
  const { demosaic = true, canvas = blankPicture } = options;
  checkSize(shape);
  if (bytes.length !== frameBytes(shape)) {
    const expected = count(frameBytes(shape), 'byte');
    const what = `A frame of ${describeShape(shape)} is ${expected}, not ${bytes.length}.`;
    throw new UsageError('BAD_LENGTH', { what });
  }
  const format = pixelFormat(shape.pixel);
  return ('mosaic' in format && !demosaic ? format.mosaic : format).decode(bytes, shape, canvas);
}

export function checkSlice(slice: Rectangle, frame: Size): void {
  const { x, y, width, height } = slice;
  const isWhole = [x, y, width, height].every((value) => Number.isInteger(value) && value >= 0);
  const isInside = x + width <= frame.width && y + height <= frame.height;
  if (isWhole && isInside && width > 0 && height > 0) return;
  throw new UsageError('BAD_SLICE', {
    what: `The slice ${x},${y},${width},${height} is not a part of the ${describeSize(frame)} frame.`,
    fix: 'Give X,Y,WIDTH,HEIGHT in pixels, counted from 0 at the top left corner.',
  });
}

/** The shape of a window on a frame. A Bayer order changes with an odd offset. */
export function shapeWithin({ pixel }: FrameShape, { x, y, width, height }: Rectangle): FrameShape {
  const shifted = pixel.replace(/(?<=^bayer_)[rgb]{4}/, (order) => orderAt(order, x, y));
  return { width, height, pixel: shifted };
}

/** Raw bytes cannot be cut inside a block of pixels that share their colour. */
export function checkRawSlice({ pixel }: FrameShape, { x, y }: Rectangle): void {
  const split = pixelFormat(pixel).planes.find(({ width, height }) => x % width || y % height);
  if (!split) return;
  throw new UsageError('BAD_SLICE', {
    what: `Raw ${pixel} cannot be cut there: blocks of ${describeSize(split)} pixels share a colour.`,
    fix: 'Start the slice at an even offset, or save a picture instead.',
  });
}

/** The bytes of a window, in the frame's own format. */
export function cropFrame(bytes: Uint8Array, shape: FrameShape, window: Rectangle): Uint8Array {
  if (window.width === shape.width && window.height === shape.height) return bytes;
  checkRawSlice(shape, window);
  const cropped = new Uint8Array(frameBytes(shapeWithin(shape, window)));
  let [from, to] = [0, 0];
  for (const plane of pixelFormat(shape.pixel).planes) {
    const cells = {
      x: rowBytes(plane, window.x),
      y: window.y / plane.height,
      width: rowBytes(plane, window.width),
      height: Math.ceil(window.height / plane.height),
    };
    copyWindow(bytes.subarray(from), rowBytes(plane, shape.width), cells, cropped.subarray(to));
    from += planeBytes(plane, shape);
    to += planeBytes(plane, window);
  }
  return cropped;
}
