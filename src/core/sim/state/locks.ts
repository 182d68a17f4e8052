/** Locks between processes. The system frees them when their holder dies, however it dies. */
import { closeSync, openSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { duration } from '../../support/describe.js';
import { throwIfInterrupted, TimeoutError } from '../../support/errors.js';
import { tryLock, waitForLockSync } from '../../support/file-lock.js';

const RETRY_MS = 10;
/** Long enough for a queue of `make -j` steps, short enough to notice a forgotten command. */
const DEFAULT_WAIT_MS = 60_000;

export interface LockWait {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** Waits for the lock at `path`, which guards `subject`, and resolves to its release. */
export async function takeLock(path: string, subject: string, wait: LockWait): Promise<() => void> {
  const { timeoutMs = DEFAULT_WAIT_MS, signal } = wait;
  const deadline = Date.now() + timeoutMs;
  const fd = openSync(path, 'a');
  try {
    while (!tryLock(fd)) {
      throwIfInterrupted(signal);
      if (Date.now() >= deadline) throw stillTaken(subject, timeoutMs);
      await pause(RETRY_MS);
    }
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  return () => closeSync(fd);
}

function stillTaken(subject: string, timeoutMs: number): TimeoutError {
  return new TimeoutError('BUS_IN_USE', {
    what: `Another command has been using the simulator's ${subject} for ${duration(timeoutMs * 1000)}.`,
    fix: 'End that command, or wait longer with --timeout.',
  });
}

/** For work of a few system calls, which nobody has to wait long for. */
export function whileLocked<T>(path: string, work: () => T): T {
  const fd = openSync(path, 'a');
  try {
    waitForLockSync(fd);
    return work();
  } finally {
    closeSync(fd);
  }
}
