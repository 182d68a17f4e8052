import { DeviceError, UsageError } from '../support/errors.js';
import type { Bus } from './board.js';

/**
 * What all ports have in common. A port is made for a slow link:
 *
 * - A method queues its request before it returns, so callers need not await one request to send
 *   the next. Requests run in the order of the calls, and each runs once.
 * - A failure is a rejection with a `PidevError`, never a throw.
 * - A buffer belongs to the port until its request has settled.
 * - Every request settles, also after a close or a lost link.
 */
export interface Port<B extends Bus> {
  readonly bus: B;
  /**
   * Lets queued requests finish, except those that wait for the outside world (a received byte, a
   * frame, an interrupt), which are cancelled. It does not fail, and it may be called again.
   */
  close(): Promise<void>;
}

/** For a request that did not run to its end: it was aborted, or queued behind a failure. */
export function cancelled(): DeviceError {
  return new DeviceError('CANCELLED', { what: 'The request was cancelled.' });
}

/** For a request on a port that has been closed. */
export function portClosed(): UsageError {
  return new UsageError('NOT_OPEN', { what: 'The device is not open.', fix: 'Open it first.' });
}

/** For a request that this target cannot carry out. `what` is a whole sentence. */
export function notSupported(what: string, fix?: string): DeviceError {
  return new DeviceError('NOT_SUPPORTED', { what, fix });
}
