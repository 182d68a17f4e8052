/** Cuts a raw dump into frames as it is read, so that its length does not matter. */
import { framesInDump } from '../formats/pixels/dump-length.js';
import type { Rectangle } from '../formats/pixels/picture.js';
import { frameBytes, type FrameShape } from '../formats/pixels/raw-frame.js';
import { throwIfInterrupted } from '../support/errors.js';
import { type Frame, slicedFrame } from './frame.js';

export interface Dump {
  /** For messages. */
  readonly name: string;
  /** Fills the buffer, unless the dump ends first, and resolves to the number of bytes. */
  read(into: Uint8Array): Promise<number>;
}

/**
 * A wrong size shows only at the end of a pipe. The first frame waits for the second, so that a
 * dump of one frame, the usual case, fails before it has given anything.
 */
export async function* dumpFrames(
  dump: Dump,
  shape: FrameShape,
  slice: Rectangle,
  signal?: AbortSignal,
): AsyncGenerator<Frame> {
  const size = frameBytes(shape);
  let length = 0;
  async function next(): Promise<Frame | undefined> {
    throwIfInterrupted(signal);
    const bytes = new Uint8Array(size);
    const got = await dump.read(bytes);
    length += got;
    if (got === size) return slicedFrame(bytes, shape, slice);
    framesInDump(dump.name, length, shape);
    return undefined;
  }

  const first = await next();
  let frame = await next();
  if (first) yield first;
  for (; frame; frame = await next()) yield frame;
}
