/** A named pipe as an output. A thread that was blocked on one would keep the process from exiting. */
import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { pause } from '../core/support/abort.js';
import { hasCode } from '../core/support/errors.js';
import { throwIfSignalled } from './interrupt.js';

const RETRY_MS = 20;

/** Waits until the pipe has a reader, as a shell's `>` does. */
export async function openPipe(path: string): Promise<Writable> {
  for (;;) {
    try {
      const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
      // A write that fails says so to whoever made it.
      return new Socket({ fd, readable: false, writable: true }).on('error', () => {});
    } catch (error) {
      if (!hasCode(error, 'ENXIO')) throw error;
    }
    await pause(RETRY_MS);
    throwIfSignalled();
  }
}
