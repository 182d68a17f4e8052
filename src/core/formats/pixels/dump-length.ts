/** Explains a raw dump whose length is not what its size and format say. */
import { count, listed, printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { describeSize, type Size } from './picture.js';
import { describeShape, frameBytes, type FrameShape } from './raw-frame.js';

/** The modes of the sensors on GAP boards, with their borders, and the usual video sizes. */
const COMMON_SIZES: readonly Size[] = [
  [324, 244],
  [324, 324],
  [162, 122],
  [162, 162],
  [320, 240],
  [320, 320],
  [640, 480],
  [160, 120],
  [644, 484],
  [752, 480],
  [176, 144],
  [352, 288],
  [96, 96],
  [128, 128],
  [224, 224],
  [240, 240],
  [256, 256],
  [640, 360],
  [640, 400],
  [800, 600],
  [1024, 768],
  [1280, 720],
  [1280, 800],
  [1280, 960],
  [1280, 1024],
  [1600, 1200],
  [1920, 1080],
  [2592, 1944],
].map(([width, height]) => ({ width, height }));

/** One format for each number of bytes in a pixel. */
const TYPICAL_FORMATS = ['gray', 'rgb565le', 'rgb24'];
const MAX_SUGGESTIONS = 4;

/** The shapes that `length` bytes could be, with those that make the fewest frames first. */
function fitting(length: number, shapes: readonly FrameShape[]): FrameShape[] {
  return shapes
    .filter((shape) => length > 0 && length % frameBytes(shape) === 0)
    .sort((first, second) => frameBytes(second) - frameBytes(first))
    .slice(0, MAX_SUGGESTIONS);
}

function shapesOf(pixels: readonly string[], sizes: readonly Size[]): FrameShape[] {
  return pixels.flatMap((pixel) => sizes.map(({ width, height }) => ({ width, height, pixel })));
}

/** Sentences on what a dump of `length` bytes could be. `given` is the size that was tried. */
export function suggestShapes(length: number, pixel: string, given?: Size): string {
  const inWords = (shapes: FrameShape[], describe: (shape: FrameShape) => string): string => {
    const words = shapes.map((shape) => {
      const frames = length / frameBytes(shape);
      return frames === 1 ? describe(shape) : `${describe(shape)} (${count(frames, 'frame')})`;
    });
    return listed(words, 'or');
  };
  const sizes = fitting(length, shapesOf([pixel], COMMON_SIZES));
  const tried = given ? [given] : COMMON_SIZES;
  const others = fitting(length, shapesOf(TYPICAL_FORMATS, tried)).filter(
    (shape) => frameBytes(shape) !== frameBytes({ ...shape, pixel }),
  );
  const sentences = [
    sizes.length > 0 && `As ${pixel}, that length fits ${inWords(sizes, describeSize)}.`,
    others.length > 0 && `In another format it fits ${inWords(others, describeShape)}.`,
  ];
  const nothing = 'No common size fits that length. The dump may have a header, or be cut off.';
  return sentences.filter(Boolean).join(' ') || nothing;
}

/** How many frames a dump holds. It must be a whole number, and not 0. */
export function framesInDump(name: string, length: number, shape: FrameShape): number {
  const size = frameBytes(shape);
  if (length > 0 && length % size === 0) return length / size;
  const holds = `${printable(name)} has ${count(length, 'byte')}`;
  throw new UsageError('BAD_LENGTH', {
    what: `${holds}, but a frame of ${describeShape(shape)} is ${count(size, 'byte')}.`,
    why: suggestShapes(length, shape.pixel, shape),
    fix: 'Check --size and --pixel.',
    details: { file: name, length, frameBytes: size },
  });
}
