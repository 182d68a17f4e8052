/** Exclusive locks on open files. Closing the file, or dying, releases them. */
import { setTimeout as pause } from 'node:timers/promises';
// @ts-expect-error The version that loads on Node 20 has no types.
import untyped from 'fs-native-extensions';
import { duration } from './describe.js';
import { throwIfInterrupted, TimeoutError } from './errors.js';

const RETRY_MS = 10;
/** Long enough for a queue of `make -j` steps, short enough to notice a forgotten command. */
const DEFAULT_WAIT_MS = 60_000;

interface FileLocks {
  readonly tryLock: (fd: number) => boolean;
  readonly waitForLockSync: (fd: number) => void;
}

export const { tryLock, waitForLockSync } = untyped as FileLocks;

export interface LockWait {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** If the wait is too long, the error has this `code` and says what the holder has been `doing`. */
export async function waitForLock(
  fd: number,
  { code, doing }: { code: string; doing: string },
  { timeoutMs = DEFAULT_WAIT_MS, signal }: LockWait,
): Promise<void> {
  const deadline = Date.now() + timeoutMs;
  while (!tryLock(fd)) {
    throwIfInterrupted(signal);
    if (Date.now() >= deadline) {
      throw new TimeoutError(code, {
        what: `Another command has been ${doing} for ${duration(timeoutMs * 1000)}.`,
        fix: 'Let it finish or end it, or wait longer with --timeout.',
      });
    }
    await pause(RETRY_MS);
  }
}
