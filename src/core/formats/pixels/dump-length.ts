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

/** A sentence on what a dump of `length` bytes could be. `given` is the size that was tried. */
export function suggestShapes(length: number, pixel: string, given?: Size): string {
  const inFormat = (name: string, sizes: readonly Size[]): FrameShape[] =>
    sizes.map(({ width, height }) => ({ width, height, pixel: name }));
  const describe = (shape: FrameShape): string => {
    const frames = length / frameBytes(shape);
    const text = shape.pixel === pixel ? describeSize(shape) : describeShape(shape);
    return frames === 1 ? text : `${text} (${count(frames, 'frame')})`;
  };

  const sizes = fitting(length, inFormat(pixel, COMMON_SIZES));
  if (sizes.length > 0)
    return `As ${pixel}, that length fits ${listed(sizes.map(describe), 'or')}.`;
  const tried = given ? [given] : COMMON_SIZES;
  const others = fitting(
    length,
    TYPICAL_FORMATS.flatMap((name) => inFormat(name, tried)),
  );
  if (others.length > 0) return `That length fits ${listed(others.map(describe), 'or')}.`;
  return 'No common size fits that length. The dump may have a header, or be cut off.';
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
