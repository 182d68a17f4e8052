/** GAP9's uDMA timers. Here one only says how the direction that it is attached to counts time. */
import { checkUnsigned } from '../arguments.js';

export type pi_udma_timeout_mode_e = number;
/** The driver gives the trigger as it queues the transfer, so this is the same as the next. */
export const PI_UDMA_TIMEOUT_MODE_SW_TRIGGER = 0;
/** The timeout bounds the whole transfer. So it does when no timer is attached. */
export const PI_UDMA_TIMEOUT_MODE_TRANSFER = 1;
/** The timeout starts again with each byte, so it bounds the gaps. */
export const PI_UDMA_TIMEOUT_MODE_RXTX = 2;

const modes = Array<pi_udma_timeout_mode_e | undefined>(8).fill(undefined);

/** Returns the timer's ID, or -1 if all eight are taken. */
export function pi_udma_timeout_alloc(mode: pi_udma_timeout_mode_e): number {
  checkUnsigned('The mode', mode, PI_UDMA_TIMEOUT_MODE_RXTX);
  const id = modes.indexOf(undefined);
  if (id >= 0) modes[id] = mode;
  return id;
}

export function pi_udma_timeout_free(timeout_id: number): void {
  modes[checkTimer(timeout_id)] = undefined;
}

/** @internal */
export function checkTimer(id: unknown): number {
  return checkUnsigned('The timer', id as number, modes.length - 1);
}

/** @internal */
export function boundsGaps(id: number | undefined): boolean {
  return id !== undefined && modes[id] === PI_UDMA_TIMEOUT_MODE_RXTX;
}
