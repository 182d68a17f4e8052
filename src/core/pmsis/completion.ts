/** How an `_async` call reports the end of its transfer. */
import { duration } from '../support/describe.js';
import { TimeoutError, toError } from '../support/errors.js';
import type { pi_device } from './device.js';
import { pi_evt_push, type pi_evt_t, takeForTransfer } from './event.js';
import { PI_OK, statusOf } from './status.js';

export function transferTimedOut(timeoutUs: number): TimeoutError {
  return new TimeoutError('TRANSFER_TIMEOUT', {
    what: `The transfer did not end within ${duration(timeoutUs)}.`,
  });
}

/** Stores the result in the event, and pushes it. */
export function complete(evt: pi_evt_t, error?: Error): void {
  evt.status = error ? statusOf(error) : PI_OK;
  evt.error = error;
  evt.hasTransfer = false;
  pi_evt_push(evt);
}

/**
 * Starts a transfer, and completes the event when it has ended or the event's timeout is over. A
 * memory transfer cannot be called back, so after a timeout its bytes may still move.
 */
export function completeAfter(
  device: pi_device,
  evt: pi_evt_t,
  start: () => Promise<unknown>,
): void {
  takeForTransfer(evt);
  const { clock } = device.target;
  const { timeoutUs } = evt;
  const deadlineUs = timeoutUs > 0 ? clock.nowUs() + timeoutUs : Infinity;
  let isComplete = false;

  const finish = (error?: Error): void => {
    if (isComplete) return;
    isComplete = true;
    timer?.cancel();
    // The simulator can run a transfer past the deadline before the timer gets its turn.
    const isLate = clock.nowUs() > deadlineUs;
    complete(evt, error ?? (isLate ? transferTimedOut(timeoutUs) : undefined));
  };
  const expire = (): void => finish(transferTimedOut(timeoutUs));
  const timer = timeoutUs > 0 ? clock.schedule(timeoutUs, expire) : undefined;
  start().then(
    () => finish(),
    (error) => finish(toError(error)),
  );
}
