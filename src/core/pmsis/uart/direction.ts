import { untilAborted } from '../../support/abort.js';
import { count, duration } from '../../support/describe.js';
import { DeviceError, type PidevError, TimeoutError, toError } from '../../support/errors.js';
import type { Clock, Timer } from '../../target/clock.js';
import { boundsGaps } from './timers.js';

/** A request in the queue of one direction. */
export interface Transfer {
  readonly signal: AbortSignal;
  /** The longest time that may pass between two calls of `advance`. */
  readonly gapUs: number;
  readonly moved: number;
  advance(bytes: number): void;
}

/** The receiving or the sending half of a UART: a queue of requests that run one at a time. */
export class Direction {
  isEnabled = true;
  /** The attached uDMA timer. */
  timer: number | undefined;
  /** Counts for as long as the device is open, so that a stall can be told from slow progress. */
  totalMoved = 0;
  readonly #pending = new Set<AbortController>();
  #last: Promise<unknown> = Promise.resolve();
  #progressAtUs = -Infinity;

  constructor(
    private readonly name: 'RX' | 'TX',
    private readonly clock: Clock,
  ) {}

  /** Resolves once every request that is queued now has ended, in whatever way. */
  get idle(): Promise<unknown> {
    return this.#last;
  }

  /** Queues a transfer. `work` must end soon after its signal aborts. A timeout of 0 is none. */
  async transfer<T>(work: (transfer: Transfer) => Promise<T>, timeoutUs = 0): Promise<T> {
    if (this.isEnabled) return this.inTurn(work, timeoutUs);
    throw new DeviceError('CANCELLED', {
      what: `The UART's ${this.name} is disabled.`,
      fix: `Enable it with PI_UART_IOCTL_ENABLE_${this.name}.`,
    });
  }

  /** The same, also while the direction is disabled. */
  async inTurn<T>(work: (transfer: Transfer) => Promise<T>, timeoutUs = 0): Promise<T> {
    const controller = new AbortController();
    const { signal } = controller;
    const transfer = {
      signal,
      gapUs: timeoutUs > 0 && boundsGaps(this.timer) ? timeoutUs : Infinity,
      moved: 0,
      advance: (bytes: number): void => {
        transfer.moved += bytes;
        this.totalMoved += bytes;
        if (bytes > 0) this.#progressAtUs = this.clock.nowUs();
      },
    };
    const timer = timeoutUs > 0 ? this.#expire(controller, timeoutUs, transfer) : undefined;
    const before = this.#last;
    const turn = this.#pending.size === 0 ? before : untilAborted(before, signal);
    this.#pending.add(controller);
    const done = turn.then(() => {
      signal.throwIfAborted();
      return work(transfer);
    });
    this.#last = before.then(() => done).then(ignore, ignore);
    try {
      return await done;
    } catch (error) {
      throw signal.aborted
        ? this.#cutShort(signal.reason as object, transfer.moved)
        : toError(error);
    } finally {
      timer?.cancel();
      this.#pending.delete(controller);
    }
  }

  /** Ends every queued request. */
  abort(): void {
    for (const controller of this.#pending) controller.abort();
  }

  #expire(controller: AbortController, timeoutUs: number, { gapUs }: Transfer): Timer {
    const check = (): void => {
      const leftUs = gapUs === Infinity ? 0 : this.#progressAtUs + gapUs - this.clock.nowUs();
      if (leftUs >= 1) timer = this.clock.schedule(leftUs, check);
      else controller.abort({ timeoutUs });
    };
    let timer = this.clock.schedule(timeoutUs, check);
    return { cancel: () => timer.cancel() };
  }

  #cutShort({ timeoutUs }: { timeoutUs?: number }, transferred: number): PidevError {
    const details = { transferred };
    const after = `after ${count(transferred, 'byte')}`;
    if (timeoutUs === undefined) {
      const what = `The UART's ${this.name} transfer was aborted ${after}.`;
      return new DeviceError('CANCELLED', { what, details });
    }
    const what = `The UART's ${this.name} transfer timed out (${duration(timeoutUs)}) ${after}.`;
    return new TimeoutError('TRANSFER_TIMEOUT', { what, details });
  }
}

function ignore(): void {}
