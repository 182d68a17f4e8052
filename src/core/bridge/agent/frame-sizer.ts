const SMALLEST_BYTES = 256;
const FIRST_BYTES = 2048;
const LARGEST_BYTES = 64 * 1024;
const STEP = 1.125;
/** Any slower, and progress would come in jerks and Ctrl-C would take effect late. */
const SLOWEST_TURN_MS = 250;

/**
 * Finds how much to put in a frame. Large frames cost less overhead and pack better; small ones
 * suit a link that is slow, or that damages some.
 */
export class FrameSizer {
  bytes = FIRST_BYTES;

  /** A frame of this size, in its larger direction, was answered at the first attempt. */
  answered(frameBytes: number, turnMs: number): void {
    if (frameBytes < this.bytes / 2) return;
    this.resize(turnMs < SLOWEST_TURN_MS ? STEP : 1 / STEP);
  }

  lost(): void {
    this.resize(1 / 2);
  }

  private resize(factor: number): void {
    this.bytes = Math.max(SMALLEST_BYTES, Math.min(this.bytes * factor, LARGEST_BYTES));
  }
}
