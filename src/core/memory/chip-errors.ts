/** Failures that every chip driver words in the same way. */
import { duration, printable } from '../support/describe.js';
import { DeviceError, TimeoutError } from '../support/errors.js';
import type { MemoryDevice } from '../target/board.js';
import type { Target } from '../target/target.js';

/** `why` says what was read in place of an answer. */
export function noChip(target: Target, device: MemoryDevice, why: string): DeviceError {
  return new DeviceError('NO_CHIP', {
    what: `No chip answers as ${printable(device.name)} (interface ${device.itf}, chip select ${device.cs}).`,
    why,
    fix:
      target.kind === 'simulator'
        ? '`pidev sim fault --clear` puts it back.'
        : 'Check its power and wiring, and that the board description is right.',
  });
}

/** `doing` is, for example, `erasing at 0x40000`. */
export function stillBusy(
  device: MemoryDevice,
  doing: string,
  waitedUs: number,
  details?: Record<string, unknown>,
): TimeoutError {
  return new TimeoutError('CHIP_BUSY', {
    what: `${printable(device.name)} was still busy ${doing} after ${duration(waitedUs)}.`,
    fix: 'Power-cycle the board and run the command again, or wait longer with --timeout.',
    details,
  });
}

/** How long to wait for an operation: what the user asked for, or twice the chip's longest time. */
export function busyTimeoutUs(target: Target, longestUs: number): number {
  const wantedUs = target.timeoutMs === undefined ? 2 * longestUs : target.timeoutMs * 1000;
  return Math.min(Math.ceil(wantedUs), 2 ** 32 - 1);
}
