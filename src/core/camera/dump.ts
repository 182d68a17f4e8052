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

/** Each frame lasts until the next is asked for: two buffers take turns, and one is read ahead. */
export async function* dumpFrames(
  dump: Dump,
  shape: FrameShape,
  slice: Rectangle,
  signal?: AbortSignal,
): AsyncGenerator<Frame> {
  const size = frameBytes(shape);
  const buffers = [new Uint8Array(size), new Uint8Array(size)];
  let length = 0;
  async function next(): Promise<Frame | undefined> {
    throwIfInterrupted(signal);
    const [bytes] = buffers.reverse();
    const got = await dump.read(bytes);
    length += got;
    if (got === size) return slicedFrame(bytes, shape, slice);
    framesInDump(dump.name, length, shape);
    return undefined;
  }

  for (let frame = await next(), isFirst = true; frame; isFirst = false) {
    const following = next();
    // Its failure is for the reader who asks for it, and there may be none.
    following.catch(() => {});
    // A wrong size shows only at the end of a pipe. This way a dump of one frame, the usual case,
    // fails before it has given anything.
    if (isFirst) await following;
    yield frame;
    frame = await following;
  }
}
