/** Decides which whole frames are kept, and counts those that were lost between them. */
import type { Capture } from '../target/cpi-port.js';

export interface CaptureStatistics {
  readonly frames: number;
  /**
   * Frames lost between the first and the last, beyond those that `drop` leaves out on purpose.
   * Undefined if the target gives neither frame numbers nor a rate.
   */
  readonly dropped: number | undefined;
  /** By the board's clock. It takes two frames to measure. */
  readonly framesPerSecond: number | undefined;
}

export interface Cadence {
  /** 0 if unknown. */
  readonly sensorRate: number;
  /** Every `step`th frame of the sensor is wanted. */
  readonly step: number;
  /** The same for what the port delivers: `step` if it drops frames itself, or else 1. */
  readonly portStep: number;
}

export class Tally {
  #frames = 0;
  #dropped: number | undefined = 0;
  #firstUs = 0;
  /** The last frame that was kept or skipped, and how many buffers have come since. */
  #last: Capture | undefined;
  #buffersSince = 0;

  constructor(
    private readonly cadence: Cadence,
    private skipsLeft: number,
  ) {}

  get statistics(): CaptureStatistics {
    const spanUs = this.#frames > 1 && this.#last ? this.#last.timeUs - this.#firstUs : 0;
    const framesPerSecond = spanUs > 0 ? ((this.#frames - 1) * 1e6) / spanUs : undefined;
    return { frames: this.#frames, dropped: this.#dropped, framesPerSecond };
  }

  /** How many more buffers are worth queueing until `count` frames are kept. */
  buffersUntil(count: number): number {
    const { step, portStep } = this.cadence;
    const frames = this.skipsLeft + count - this.#frames;
    return frames > 0 && step > portStep ? frames + 1 : frames;
  }

  /** Whether to keep the frame in this buffer. */
  admit(capture: Capture): boolean {
    this.#buffersSince += 1;
    if (!capture.whole) return false;
    const { step, portStep } = this.cadence;
    const measured = this.#last && this.#framesBetween(this.#last, capture);
    const gap = Math.max(measured ?? 0, this.#buffersSince * portStep);
    if (this.#last && gap < step) return false;
    this.#last = capture;
    this.#buffersSince = 0;
    if (this.skipsLeft > 0) {
      this.skipsLeft -= 1;
      return false;
    }
    if (this.#frames++ === 0) this.#firstUs = capture.timeUs;
    else if (measured === undefined) this.#dropped = undefined;
    else if (this.#dropped !== undefined) this.#dropped += Math.floor(gap / step) - 1;
    return true;
  }

  /** By the sensor's count, which some targets lack or restart; or else by the time. */
  #framesBetween(earlier: Capture, later: Capture): number | undefined {
    const counted = (later.frame ?? NaN) - (earlier.frame ?? NaN);
    if (counted > 0) return counted;
    const { sensorRate } = this.cadence;
    if (sensorRate === 0) return undefined;
    return Math.round(((later.timeUs - earlier.timeUs) * sensorRate) / 1e6);
  }
}
