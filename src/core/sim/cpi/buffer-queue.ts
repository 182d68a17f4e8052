import type { Capture } from '../../target/cpi-port.js';
import { cancelled } from '../../target/port.js';

interface QueuedBuffer {
  readonly into: Uint8Array;
  readonly resolve: (capture: Capture) => void;
  readonly reject: (error: Error) => void;
  filled: number;
  frame: number | undefined;
  whole: boolean;
}

/** The stored bytes of a frame, which arrive at an even pace from `startUs` to `endUs`. */
export interface Arrival {
  readonly frame: number;
  readonly bytes: Uint8Array;
  readonly startUs: number;
  readonly endUs: number;
  /** How many have arrived, whether or not a buffer took them. */
  passed: number;
}

function timeOf({ bytes, startUs, endUs }: Arrival, byteCount: number): number {
  return startUs + Math.ceil(((endUs - startUs) * byteCount) / bytes.length);
}

/** The DMA side of the port: buffers that fill in order, and know nothing of frames. */
export class BufferQueue {
  readonly #buffers: QueuedBuffer[] = [];

  get isEmpty(): boolean {
    return this.#buffers.length === 0;
  }

  add(into: Uint8Array): Promise<Capture> {
    return new Promise((resolve, reject) => {
      this.#buffers.push({ into, resolve, reject, filled: 0, frame: undefined, whole: false });
    });
  }

  /** When the oldest buffer will be full or the frame over, whichever comes first. */
  nextEventUs(arrival: Arrival): number {
    const [{ into, filled }] = this.#buffers;
    return timeOf(arrival, Math.min(arrival.bytes.length, arrival.passed + into.length - filled));
  }

  /** Takes what has arrived by `nowUs`. Bytes that find no buffer are lost. */
  receive(arrival: Arrival, nowUs: number): void {
    const { bytes, startUs, endUs } = arrival;
    const elapsedUs = Math.min(nowUs, endUs) - startUs;
    const due = Math.floor((bytes.length * elapsedUs) / (endUs - startUs));
    while (!this.isEmpty && arrival.passed < due) this.#fillOldest(arrival, due);
    // Bytes in the very microsecond that a buffer filled still reach one that is queued at once.
    if (timeOf(arrival, arrival.passed) < nowUs) arrival.passed = Math.max(arrival.passed, due);
  }

  /** The rest of a frame will not come, so a buffer that has some of it has a gap. */
  interrupt(): void {
    if (!this.isEmpty) this.#buffers[0].whole = false;
  }

  cancel(): void {
    for (const { reject } of this.#buffers.splice(0)) reject(cancelled());
  }

  #fillOldest(arrival: Arrival, due: number): void {
    const [buffer] = this.#buffers;
    if (buffer.filled === 0) {
      buffer.frame = arrival.frame;
      buffer.whole = arrival.passed === 0;
    }
    const end = Math.min(due, arrival.passed + buffer.into.length - buffer.filled);
    buffer.into.set(arrival.bytes.subarray(arrival.passed, end), buffer.filled);
    buffer.filled += end - arrival.passed;
    arrival.passed = end;
    if (buffer.filled < buffer.into.length) return;
    this.#buffers.shift();
    buffer.resolve({ frame: buffer.frame, whole: buffer.whole, timeUs: timeOf(arrival, end) });
  }
}
