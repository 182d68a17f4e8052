/** Bayer mosaics. An order names the filters of the top left two by two pixels, row by row. */
import type { PixelFormat } from './layout.js';
import { blankPicture, type Canvas, type Picture } from './picture.js';

export const BAYER_ORDERS = ['rggb', 'bggr', 'grbg', 'gbrg'];

/** The order that is seen from pixel (x, y) of a mosaic. */
export function orderAt(order: string, x: number, y: number): string {
  const shift = 2 * (y % 2) + (x % 2);
  return [0, 1, 2, 3].map((cell) => order[cell ^ shift]).join('');
}

/** The neighbour of `at`. Beyond an edge it is the mirror image, which has the same filter. */
function beside(at: number, step: 1 | -1, length: number): number {
  if (length === 1) return at;
  return at + step < 0 || at + step >= length ? at - step : at + step;
}

/** Bilinear: each missing channel is the mean of the nearest pixels that have it. */
function demosaic(mosaic: Picture, order: string, canvas: Canvas): Picture {
  const { width, height, pixels: cells } = mosaic;
  const picture = canvas(mosaic, 3);
  const { pixels } = picture;
  for (let y = 0; y < height; y++) {
    const row = y * width;
    const above = beside(y, -1, height) * width;
    const below = beside(y, 1, height) * width;
    // Each row has green and one more channel; the rows beside it have the other.
    const filters = orderAt(order, 0, y).slice(0, 2);
    const greenParity = filters.indexOf('g');
    const own = filters.includes('r') ? 0 : 2;
    const other = 2 - own;
    for (let x = 0, to = 3 * row; x < width; x++, to += 3) {
      const left = beside(x, -1, width);
      const right = beside(x, 1, width);
      const across = cells[row + left] + cells[row + right];
      const down = cells[above + x] + cells[below + x];
      if (x % 2 === greenParity) {
        pixels[to + own] = (across + 1) >> 1;
        pixels[to + 1] = cells[row + x];
        pixels[to + other] = (down + 1) >> 1;
      } else {
        const upper = cells[above + left] + cells[above + right];
        const lower = cells[below + left] + cells[below + right];
        pixels[to + own] = cells[row + x];
        pixels[to + 1] = (across + down + 2) >> 2;
        pixels[to + other] = (upper + lower + 2) >> 2;
      }
    }
  }
  return picture;
}

export interface BayerFormat extends PixelFormat {
  /** The same bytes, read as grey. */
  readonly mosaic: PixelFormat;
}

export function bayer(order: string, mosaic: PixelFormat): BayerFormat {
  return {
    planes: mosaic.planes,
    mosaic,
    decode: (bytes, size, canvas) =>
      demosaic(mosaic.decode(bytes, size, blankPicture), order, canvas),
  };
}
