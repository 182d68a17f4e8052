/** Draws pictures in the terminal: two pixels to a character in colour, or else as ASCII shades. */
import type { ChalkInstance } from 'chalk';
import {
  blankPicture,
  type Picture,
  type Size,
  toGrey,
  toRgb,
} from '../../core/formats/pixels/picture.js';
import { stderrColor, stdoutColor } from '../color.js';
import { writeStdout } from '../output.js';
import { canAnimate } from './destination.js';

const SHADES = ' .:-=+*#%@';
const UPPER_HALF = '▀';
/** Chalk's level for 256 colours. With only 16, shades show more. */
const ENOUGH_COLOURS = 2;
/** Leaves room for the command and its last line. */
const SPARE_ROWS = 3;

/** The largest size that fits the room and keeps the shape. It never enlarges. */
function fit(picture: Size, room: Size): Size {
  const scale = Math.min(1, room.width / picture.width, room.height / picture.height);
  return {
    width: Math.max(1, Math.round(picture.width * scale)),
    height: Math.max(1, Math.round(picture.height * scale)),
  };
}

/** Each new pixel is the mean of those that it covers. */
function shrink(picture: Picture, size: Size): Picture {
  const { width, height, channels, pixels } = picture;
  const sums = new Float64Array(size.width * size.height * channels);
  const counts = new Uint32Array(size.width * size.height);
  for (let y = 0, from = 0; y < height; y++) {
    const row = Math.floor((y * size.height) / height) * size.width;
    for (let x = 0; x < width; x++) {
      const cell = row + Math.floor((x * size.width) / width);
      counts[cell] += 1;
      for (let channel = 0; channel < channels; channel++) {
        sums[cell * channels + channel] += pixels[from++];
      }
    }
  }
  const small = blankPicture(size, channels);
  sums.forEach(
    (sum, at) => (small.pixels[at] = Math.round(sum / counts[Math.floor(at / channels)])),
  );
  return small;
}

function inShades(picture: Picture, size: Size): string[] {
  // A character is about twice as high as it is wide.
  const height = Math.ceil(size.height / 2);
  const { width, pixels } = toGrey(shrink(picture, { ...size, height }));
  const text = Array.from(pixels, (level) => SHADES[(level * SHADES.length) >> 8]).join('');
  return Array.from({ length: height }, (_, row) => text.slice(row * width, (row + 1) * width));
}

function inColour(picture: Picture, size: Size, chalk: ChalkInstance): string[] {
  const { width, height, pixels } = toRgb(shrink(picture, size));
  const colourAt = (x: number, y: number): [number, number, number] => {
    const at = 3 * (y * width + x);
    return [pixels[at], pixels[at + 1], pixels[at + 2]];
  };
  const cell = (x: number, y: number): string => {
    const upper = chalk.rgb(...colourAt(x, y));
    return (y + 1 < height ? upper.bgRgb(...colourAt(x, y + 1)) : upper)(UPPER_HALF);
  };
  return Array.from({ length: Math.ceil(height / 2) }, (_, row) =>
    Array.from({ length: width }, (_cell, x) => cell(x, 2 * row)).join(''),
  );
}

/** `room` counts characters. */
export function renderPreview(picture: Picture, room: Size, chalk: ChalkInstance): string[] {
  const size = fit(picture, { width: room.width, height: 2 * room.height });
  return chalk.level >= ENOUGH_COLOURS ? inColour(picture, size, chalk) : inShades(picture, size);
}

export class Preview {
  #linesDrawn = 0;

  constructor(private readonly on: 'stdout' | 'stderr') {}

  async draw(picture: Picture): Promise<void> {
    const { columns, rows } = process[this.on];
    // The last column stays free, since some terminals wrap as soon as it is used.
    const room = {
      width: Math.max(1, (columns || 80) - 1),
      height: Math.max(1, (rows || 24) - SPARE_ROWS),
    };
    const lines = renderPreview(picture, room, this.on === 'stdout' ? stdoutColor : stderrColor);
    const rewind = this.#linesDrawn > 0 && canAnimate(this.on) ? `\r\x1b[${this.#linesDrawn}A` : '';
    this.#linesDrawn = lines.length;
    const text = `${rewind}${lines.join('\n')}\n`;
    if (this.on === 'stdout') await writeStdout(text);
    else process.stderr.write(text);
  }
}
