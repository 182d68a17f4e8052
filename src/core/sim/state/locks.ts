/** Locks between processes. The system frees them when their holder dies, however it dies. */
import { closeSync, openSync } from 'node:fs';
import { type LockWait, waitForLock, waitForLockSync } from '../../support/file-lock.js';

/** Waits for the lock at `path`, which guards `subject`, and resolves to its release. */
export async function takeLock(path: string, subject: string, wait: LockWait): Promise<() => void> {
  const fd = openSync(path, 'a');
  try {
    await waitForLock(fd, { code: 'BUS_IN_USE', doing: `using the simulator's ${subject}` }, wait);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  return () => closeSync(fd);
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
