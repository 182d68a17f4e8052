/**
 * The HyperFlash command set, from the S26KS512S documentation. The sector-lock sequences are the
 * AMD ones that Linux uses too. Addresses here count words.
 */
import type { pi_device } from '../../pmsis/device.js';
import { writeWord } from './bus.js';

type Step = readonly [wordAddress: number, data: number];

const UNLOCK: readonly Step[] = [
  [0x555, 0xaa],
  [0x2aa, 0x55],
];

export const STATUS_READ: Step = [0x555, 0x70];

export const STATUS = {
  ready: 0x80,
  eraseSuspended: 0x40,
  eraseFailed: 0x20,
  programFailed: 0x10,
  bufferAborted: 0x08,
  programSuspended: 0x04,
  sectorLocked: 0x02,
} as const;

export const COMMANDS = {
  /** Programs nothing, even if the chip was left waiting for data. */
  flush: [[0, 0xffff]],
  reset: [[0, 0xf0]],
  statusRead: [STATUS_READ],
  statusClear: [[0x555, 0x71]],
  /** The data follows, as one burst inside a line. */
  program: [...UNLOCK, [0x555, 0xa0]],
  /** `CONFIRM_ERASE` follows, at the sector. */
  eraseSetup: [...UNLOCK, [0x555, 0x80], ...UNLOCK],
  eraseResume: [[0, 0x30]],
  programResume: [[0, 0x50]],
  enterIdCfi: [[0x555, 0x98]],
  enterOtp: [...UNLOCK, [0x555, 0x88]],
  enterVolatileLocks: [...UNLOCK, [0x555, 0xe0]],
  enterPersistentLocks: [...UNLOCK, [0x555, 0xc0]],
  /** Among the locks: 0 or 1 follows at a sector, to lock it or, if volatile, to unlock it. */
  setLock: [[0, 0xa0]],
  erasePersistentLocks: [
    [0, 0x80],
    [0, 0x30],
  ],
  readVcr: [...UNLOCK, [0x555, 0xc7]],
  readNvcr: [...UNLOCK, [0x555, 0xc6]],
  /** The value follows. */
  loadVcr: [...UNLOCK, [0x555, 0x38]],
} as const satisfies Record<string, readonly Step[]>;

export const CONFIRM_ERASE = 0x30;

/** Queues the writes of a command. */
export function send(bus: pi_device, steps: readonly Step[]): Promise<void>[] {
  return steps.map(([wordAddress, data]) => writeWord(bus, wordAddress * 2, data));
}
