import { cancelled } from '../target/port.js';
import type { VirtualClock } from './clock.js';

/** After this many requests, signals and other buses get a turn. */
const BATCH_REQUESTS = 4096;
/** In real time, results go out at least this often. */
const BATCH_US = 2000;

/** Whose request it is. A failure cancels only its owner's other requests. */
export interface Requester {
  /** Stores what the requests have changed. It is called before any of them settles. */
  save(): void;
}

interface Request {
  readonly owner: Requester;
  readonly run: () => unknown;
  readonly resolve: (result: never) => void;
  readonly reject: (error: unknown) => void;
  result?: unknown;
}

interface Failure {
  readonly request: Request;
  readonly error: unknown;
}

/** The one queue of a bus. Requests run in order, in batches, as turns of the virtual clock. */
export class RequestQueue {
  #waiting: Request[] = [];
  #isRunning = false;

  constructor(private readonly clock: VirtualClock) {}

  /** `run` does its work at once, and spends the time that it takes on the clock. */
  submit<T>(owner: Requester, run: () => T): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#waiting.push({ owner, run, resolve, reject });
      if (!this.#isRunning) this.#continue();
    });
  }

  #continue(): void {
    this.#isRunning = this.#waiting.length > 0;
    if (this.#isRunning) this.clock.schedule(0, () => this.#runBatch());
  }

  #runBatch(): void {
    const done: Request[] = [];
    let failure: Failure | undefined;
    for (const request of this.#waiting) {
      try {
        request.result = request.run();
      } catch (error) {
        failure = { request, error };
        break;
      }
      done.push(request);
      if (done.length === BATCH_REQUESTS || this.clock.aheadUs > BATCH_US) break;
    }
    const taken = this.#waiting.splice(0, done.length + (failure ? 1 : 0));
    try {
      for (const owner of new Set(taken.map((request) => request.owner))) owner.save();
    } catch (error) {
      // What could not be stored did not happen.
      for (const request of taken.slice(1)) request.reject(error);
      return this.#fail({ request: taken[0], error });
    }
    if (this.clock.aheadUs > 0) this.clock.schedule(0, () => this.#report(done, failure));
    else this.#report(done, failure);
  }

  #report(done: readonly Request[], failure: Failure | undefined): void {
    for (const request of done) request.resolve(request.result as never);
    // Those results may prompt more requests, which come behind the failure and go with it.
    if (failure) this.clock.schedule(0, () => this.#fail(failure));
    else this.#continue();
  }

  #fail({ request, error }: Failure): void {
    const behind = this.#waiting.filter(({ owner }) => owner === request.owner);
    this.#waiting = this.#waiting.filter(({ owner }) => owner !== request.owner);
    request.reject(error);
    const cancellation = cancelled();
    for (const { reject } of behind) reject(cancellation);
    this.#continue();
  }
}
