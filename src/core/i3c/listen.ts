import type { pi_device } from '../pmsis/device.js';
import { i3cNextInterrupt } from '../pmsis/i3c/extensions.js';
import { duration } from '../support/describe.js';
import { hasCode, throwIfInterrupted, TimeoutError } from '../support/errors.js';
import { wallClock } from '../target/clock.js';
import type { InBandInterrupt } from '../target/i3c-port.js';

/** The next interrupt. Only the target's timeout, if it has one, or the signal ends the wait. */
export async function awaitInterrupt(
  device: pi_device,
  signal: AbortSignal,
): Promise<InBandInterrupt> {
  throwIfInterrupted(signal);
  const timeoutUs = (device.target.timeoutMs ?? 0) * 1000;
  const wait = new AbortController();
  const stop = (): void => wait.abort();
  // The simulator's own clock would jump to the deadline at once.
  const timer = timeoutUs > 0 ? wallClock.schedule(timeoutUs, stop) : undefined;
  signal.addEventListener('abort', stop);
  try {
    return await i3cNextInterrupt(device, wait.signal);
  } catch (error) {
    throwIfInterrupted(signal);
    if (!wait.signal.aborted || !hasCode(error, 'CANCELLED')) throw error;
    throw new TimeoutError('NO_INTERRUPT', {
      what: `No interrupt came in ${duration(timeoutUs)}.`,
      fix: 'A target needs a dynamic address (`pidev i3c scan`), and its interrupts on (`pidev i3c ccc enec ibi`).',
    });
  } finally {
    timer?.cancel();
    signal.removeEventListener('abort', stop);
  }
}
