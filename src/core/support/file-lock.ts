/** Exclusive locks on open files. Closing the file, or dying, releases them. */
// @ts-expect-error The version that loads on Node 20 has no types.
import untyped from 'fs-native-extensions';

interface FileLocks {
  readonly tryLock: (fd: number) => boolean;
  readonly waitForLockSync: (fd: number) => void;
}

export const { tryLock, waitForLockSync } = untyped as FileLocks;
