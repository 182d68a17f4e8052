/** What a simulated sensor sees by default: colour bars, a grey ramp, a moving box and a counter. */
import {
  blankPicture,
  type Picture,
  type Rectangle,
  type Size,
} from '../../formats/pixels/picture.js';

type Colour = readonly [red: number, green: number, blue: number];

const WHITE: Colour = [255, 255, 255];
const BLACK: Colour = [0, 0, 0];
const ORANGE: Colour = [255, 128, 0];
/** In falling order of brightness, as on a television test card. */
const BARS: readonly Colour[] = [
  WHITE,
  [255, 255, 0],
  [0, 255, 255],
  [0, 255, 0],
  [255, 0, 255],
  [255, 0, 0],
  [0, 0, 255],
  BLACK,
];

/** Three dots across and five down: each octal digit is a row. */
const DIGITS = [
  0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717,
];
const COUNTER_DIGITS = 6;
const FRAMES_PER_CROSSING = 60;

function fill({ width, pixels }: Picture, area: Rectangle, colour: Colour): void {
  const start = 3 * (area.y * width + area.x);
  const end = start + 3 * area.width;
  for (let at = start; at < end; at += 3) pixels.set(colour, at);
  for (let row = 1; row < area.height; row++)
    pixels.copyWithin(start + 3 * row * width, start, end);
}

function drawCounter(picture: Picture, frame: number): void {
  const dot = Math.floor(picture.height / 40);
  const text = String(frame % 10 ** COUNTER_DIGITS).padStart(COUNTER_DIGITS, '0');
  const dots = (x: number, y: number, width: number, height: number): Rectangle => {
    return { x: x * dot, y: y * dot, width: width * dot, height: height * dot };
  };
  fill(picture, dots(2, 2, 4 * COUNTER_DIGITS + 1, 7), BLACK);
  [...text].forEach((digit, place) => {
    for (let cell = 0; cell < 15; cell++) {
      if (((DIGITS[Number(digit)] >> (14 - cell)) & 1) === 0) continue;
      fill(picture, dots(3 + 4 * place + (cell % 3), 3 + Math.floor(cell / 3), 1, 1), WHITE);
    }
  });
}

export class TestPattern {
  readonly #background: Picture;
  readonly #canvas: Picture;

  constructor(size: Size) {
    this.#background = blankPicture(size, 3);
    this.#canvas = blankPicture(size, 3);
    const { width, height } = size;
    const barsHeight = Math.round(height * 0.75);
    const edge = (bar: number): number => Math.round((bar * width) / BARS.length);
    BARS.forEach((colour, bar) => {
      const area = { x: edge(bar), y: 0, width: edge(bar + 1) - edge(bar), height: barsHeight };
      fill(this.#background, area, colour);
    });
    for (let x = 0; x < width; x++) {
      const level = Math.round((x * 255) / (width - 1));
      const column = { x, y: barsHeight, width: 1, height: height - barsHeight };
      fill(this.#background, column, [level, level, level]);
    }
  }

  /** The picture lasts until the next call. */
  draw(frame: number): Picture {
    const canvas = this.#canvas;
    canvas.pixels.set(this.#background.pixels);
    const side = Math.floor(canvas.height / 6);
    const progress = 1 - Math.abs(1 - ((frame / FRAMES_PER_CROSSING) % 2));
    const x = Math.round(progress * (canvas.width - side));
    fill(canvas, { x, y: Math.floor(2.5 * side), width: side, height: side }, ORANGE);
    drawCounter(canvas, frame);
    return canvas;
  }
}
