/** What every encoder takes and gives. */
import type { Range } from '../../support/range.js';
import type { Segment } from './image.js';

/** What is known of an image before its bytes arrive. */
export interface ImageLayout {
  /** In address order, without overlaps. */
  readonly ranges: readonly Range[];
  readonly entry?: number;
  /** The family ID for a UF2 file. */
  readonly family?: number;
}

/** No block crosses a multiple of this, which is also where Intel HEX needs a new base address. */
export const BLOCK_BYTES = 0x10000;

/** Each method gives the next parts of the file, in memory that it does not use again. */
export interface Encoder {
  /** Blocks come in address order. */
  encode(block: Segment): Iterable<Uint8Array>;
  finish(): Iterable<Uint8Array>;
}
