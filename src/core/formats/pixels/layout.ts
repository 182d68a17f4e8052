/** How a pixel format lays a frame out in bytes. */
import type { Canvas, Picture, Size } from './picture.js';

/** Rows of cells. A cell is `bytes` long, and describes a block of `width` by `height` pixels. */
export interface Plane extends Size {
  readonly bytes: number;
}

export interface PixelFormat {
  /** In the order in which they follow each other. */
  readonly planes: readonly Plane[];
  /** `bytes` is one whole frame. The picture shares its memory, or comes from `canvas`. */
  readonly decode: (bytes: Uint8Array, size: Size, canvas: Canvas) => Picture;
}

/** The layout in which each pixel has `bytes` of its own. */
export function packed(bytes: number): Plane[] {
  return [{ bytes, width: 1, height: 1 }];
}

export function rowBytes(plane: Plane, width: number): number {
  return Math.ceil(width / plane.width) * plane.bytes;
}

export function planeBytes(plane: Plane, { width, height }: Size): number {
  return rowBytes(plane, width) * Math.ceil(height / plane.height);
}
