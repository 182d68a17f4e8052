/** Waits for a NOR flash to finish, and puts it into words if it does not. */
import { hex, printable } from '../../support/describe.js';
import { DeviceError, hasCode, type PidevError } from '../../support/errors.js';
import type { MemoryDevice } from '../../target/board.js';
import { stillBusy } from '../chip-errors.js';
import type { Protocol } from './protocol.js';
import type { Timing } from './sfdp.js';

export interface Operation {
  /** `erasing`, `programming`. */
  readonly doing: string;
  readonly address?: number;
}

/** What to report for a request of `operation` that failed with `error`. */
export function explainWait(
  error: unknown,
  device: MemoryDevice,
  { doing, address }: Operation,
  timeoutUs: number,
): unknown {
  if (!hasCode(error, 'POLL_TIMEOUT')) return error;
  const during = address === undefined ? doing : `${doing} at ${hex(address)}`;
  const status = Number((error as PidevError).details?.value) & 0xff;
  if (status !== 0xff) return stillBusy(device, during, timeoutUs, { address });
  return new DeviceError('NO_CHIP', {
    what: `${printable(device.name)} stopped answering while ${during}.`,
    fix: 'Check its power and wiring.',
    details: { address },
  });
}

/** Queues a poll of the status. */
export async function waitUntilReady(
  protocol: Protocol,
  device: MemoryDevice,
  operation: Operation,
  timing: Timing,
): Promise<void> {
  const poll = protocol.readiness(timing);
  try {
    await protocol.poll(poll);
  } catch (error) {
    throw explainWait(error, device, operation, poll.timeoutUs);
  }
}
