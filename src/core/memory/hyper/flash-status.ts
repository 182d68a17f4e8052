/** Waits for a HyperFlash to finish, and puts its failures into words. */
import type { pi_device } from '../../pmsis/device.js';
import { hyperPoll } from '../../pmsis/hyper/extensions.js';
import { hex, printable } from '../../support/describe.js';
import { DeviceError, hasCode, type PidevError } from '../../support/errors.js';
import { allInOrder } from '../../support/in-order.js';
import type { MemoryDevice } from '../../target/board.js';
import { busyTimeoutUs, stillBusy } from '../chip-errors.js';
import { wordBytes } from './bus.js';
import type { Timing } from './cfi.js';
import { COMMANDS, send, STATUS, STATUS_READ } from './flash-commands.js';

const FAILURES =
  STATUS.eraseFailed | STATUS.programFailed | STATUS.bufferAborted | STATUS.sectorLocked;
const ASK_FOR_STATUS = { address: STATUS_READ[0] * 2, data: wordBytes(STATUS_READ[1]) };
const POLLS_IN_TYPICAL_TIME = 16;

export interface Operation {
  /** `erasing`, `programming`. */
  readonly doing: string;
  readonly address?: number;
  readonly timing: Timing;
  /** For an operation that somebody else started, whose outcome is not ours. */
  readonly ignoresFailure?: boolean;
}

function describe({ doing, address }: Operation): string {
  return address === undefined ? doing : `${doing} at ${hex(address)}`;
}

function failed(device: MemoryDevice, operation: Operation, status: number): DeviceError {
  const what = `${printable(device.name)} failed ${describe(operation)}.`;
  const details = { address: operation.address, status };
  if (status === 0xffff) {
    const fix = 'Check its power and wiring.';
    return new DeviceError('NO_CHIP', { what, why: 'It no longer answers.', fix, details });
  }
  if (status & STATUS.sectorLocked) {
    const fix = '`pidev flash protect --none` unlocks it.';
    return new DeviceError('PROTECTED', { what, why: 'The sector is locked.', fix, details });
  }
  return new DeviceError(status & STATUS.eraseFailed ? 'ERASE_FAILED' : 'PROGRAM_FAILED', {
    what,
    why: `Its status is ${hex(status, 4)}.`,
    fix: 'Check the supply voltage. If it is always this sector, the sector is worn out.',
    details,
  });
}

/** Queues a poll, and resolves to the status once the chip is ready. */
export async function waitUntilReady(
  bus: pi_device,
  device: MemoryDevice,
  operation: Operation,
): Promise<number> {
  const { address, timing } = operation;
  const timeoutUs = busyTimeoutUs(bus.target, timing.longestUs);
  try {
    return await hyperPoll(bus, {
      before: ASK_FOR_STATUS,
      address: 0,
      size: 2,
      mask: STATUS.ready,
      value: STATUS.ready,
      errorMask: operation.ignoresFailure ? 0 : FAILURES,
      intervalUs: Math.ceil(timing.typicalUs / POLLS_IN_TYPICAL_TIME),
      timeoutUs,
    });
  } catch (error) {
    if (hasCode(error, 'POLL_TIMEOUT')) {
      throw stillBusy(device, describe(operation), timeoutUs, { address });
    }
    if (!hasCode(error, 'POLL_FAILED')) throw error;
    // The failure bits stay until they are cleared, and would fail the next operation too.
    allInOrder([...send(bus, COMMANDS.statusClear), ...send(bus, COMMANDS.reset)]).catch(() => {});
    throw failed(device, operation, Number((error as PidevError).details?.value));
  }
}
