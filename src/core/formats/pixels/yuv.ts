/**
 * YUV as ITU-R BT.601 defines it, with luma from 16 to 235: what ffmpeg assumes of raw video. A
 * chroma sample colours its whole block, with no interpolation.
 */
import { type PixelFormat, type Plane, planeBytes, rowBytes } from './layout.js';
import type { Picture, Size } from './picture.js';

const KR = 0.299;
const KB = 0.114;
const KG = 1 - KR - KB;
const LUMA_GAIN = 255 / 219;
const CHROMA_GAIN = 255 / 224;
const RED_FROM_V = 2 * (1 - KR) * CHROMA_GAIN;
const BLUE_FROM_U = 2 * (1 - KB) * CHROMA_GAIN;
const GREEN_FROM_V = (RED_FROM_V * KR) / KG;
const GREEN_FROM_U = (BLUE_FROM_U * KB) / KG;

/** Where the samples of Y, U or V are: the first, and the bytes to the next across and down. */
interface Samples {
  readonly start: number;
  readonly step: number;
  readonly stride: number;
}

/** `block` is the pixels that share one U and one V. */
function decodeYuv(
  bytes: Uint8Array,
  picture: Picture,
  [y, u, v]: Samples[],
  block: Size,
): Picture {
  const { width, height } = picture;
  const pixels = new Uint8ClampedArray(picture.pixels.buffer);
  for (let row = 0, to = 0; row < height; row++) {
    const lumaRow = y.start + row * y.stride;
    const chromaRow = Math.floor(row / block.height) * u.stride;
    for (let column = 0; column < width; column++, to += 3) {
      const chroma = chromaRow + Math.floor(column / block.width) * u.step;
      const luma = (bytes[lumaRow + column * y.step] - 16) * LUMA_GAIN;
      const blueness = bytes[u.start + chroma] - 128;
      const redness = bytes[v.start + chroma] - 128;
      pixels[to] = luma + RED_FROM_V * redness;
      pixels[to + 1] = luma - GREEN_FROM_U * blueness - GREEN_FROM_V * redness;
      pixels[to + 2] = luma + BLUE_FROM_U * blueness;
    }
  }
  return picture;
}

/** 4:2:2 with two pixels in four bytes, such as `yuyv`. */
export function packedYuv(order: string): PixelFormat {
  const plane: Plane = { bytes: 4, width: 2, height: 1 };
  return {
    planes: [plane],
    decode(bytes, size, canvas) {
      const samples = [...'yuv'].map((letter) => ({
        start: order.indexOf(letter),
        step: letter === 'y' ? 2 : 4,
        stride: rowBytes(plane, size.width),
      }));
      return decodeYuv(bytes, canvas(size, 3), samples, plane);
    },
  };
}

/** A plane of Y, then one for each entry of `chroma`: `['u', 'v']`, or `['uv']` if they alternate. */
export function planarYuv(chroma: readonly string[], block: Size): PixelFormat {
  const plane: Plane = { ...block, bytes: chroma[0].length };
  return {
    planes: [{ bytes: 1, width: 1, height: 1 }, ...chroma.map(() => plane)],
    decode(bytes, size, canvas) {
      const [u, v] = [...'uv'].map((letter): Samples => {
        const index = chroma.findIndex((letters) => letters.includes(letter));
        const planeStart = size.width * size.height + index * planeBytes(plane, size);
        const start = planeStart + chroma[index].indexOf(letter);
        return { start, step: plane.bytes, stride: rowBytes(plane, size.width) };
      });
      return decodeYuv(
        bytes,
        canvas(size, 3),
        [{ start: 0, step: 1, stride: size.width }, u, v],
        block,
      );
    },
  };
}

/** The Y, U and V planes of an RGB picture, each at full size. */
export function toYuv444({ width, height, pixels }: Picture): Uint8Array {
  const area = width * height;
  const planes = new Uint8ClampedArray(3 * area);
  for (let index = 0, from = 0; index < area; index++, from += 3) {
    const luma = KR * pixels[from] + KG * pixels[from + 1] + KB * pixels[from + 2];
    planes[index] = 16 + luma / LUMA_GAIN;
    planes[area + index] = 128 + (pixels[from + 2] - luma) / BLUE_FROM_U;
    planes[2 * area + index] = 128 + (pixels[from] - luma) / RED_FROM_V;
  }
  return new Uint8Array(planes.buffer);
}
