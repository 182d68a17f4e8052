/** Where a command's data goes: stdout, or a file that appears only once it is complete. */
import { rmSync, type Stats } from 'node:fs';
import { type FileHandle, open, realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { printable } from '../core/support/describe.js';
import { hasCode, InterruptedError, UsageError } from '../core/support/errors.js';
import { systemReason } from '../core/support/system-error.js';
import { waitForReader } from './interrupt.js';

export const STDOUT = '-';

/** Resolves when the bytes are out, so that a slow reader slows the command. */
export type Write = (bytes: Uint8Array | string) => Promise<void>;

/** The reader of our output has gone, which ends a command quietly. */
export class PipeClosed extends Error {}

export function cannotWrite(name: string, cause: unknown): Error {
  if (cause instanceof InterruptedError) return cause;
  if (hasCode(cause, 'EPIPE')) return new PipeClosed();
  const what = `Cannot write ${printable(name)}: ${systemReason(cause)}.`;
  return new UsageError('CANNOT_WRITE', { what, cause });
}

function writeStream(stream: Writable, name: string, bytes: Uint8Array | string): Promise<void> {
  const writing = new Promise<void>((resolve, reject) => {
    stream.write(bytes, (error) => {
      if (!error) return resolve();
      // A terminal whose window was closed can refuse a write before its SIGHUP arrives.
      const isHungUp = 'isTTY' in stream && hasCode(error, 'EIO');
      reject(isHungUp ? new InterruptedError() : cannotWrite(name, error));
    });
  });
  return waitForReader(writing);
}

export const writeStdout: Write = (bytes) => writeStream(process.stdout, 'to stdout', bytes);

/**
 * Help and a `--json` report are written with nobody waiting for them. The result is a check that
 * rejects if stdout has lost anything, as on a full disk. A reader or a terminal may go away.
 */
export function watchStdout(): () => Promise<void> {
  let failure: Error | undefined;
  process.stdout.on('error', (error: Error) => (failure ??= error));
  return async () => {
    await new Promise((resolve) => setImmediate(resolve));
    if (!failure || hasCode(failure, 'EPIPE') || process.stdout.isTTY) return;
    throw cannotWrite('to stdout', failure);
  };
}

const unfinishedFiles = new Set<string>();
let filesMade = 0;

function discard(temporary: string): void {
  if (unfinishedFiles.delete(temporary)) rmSync(temporary, { force: true });
}

process.on('exit', () => unfinishedFiles.forEach(discard));

interface Destination {
  readonly file: FileHandle;
  readonly move?: { readonly from: string; readonly to: string };
}

async function openDestination(path: string, existing?: Stats): Promise<Destination> {
  // A device cannot be replaced, and a link should keep pointing where it does.
  if (path === '' || (existing && !existing.isFile())) return { file: await open(path, 'w') };
  const to = existing ? await realpath(path) : path;
  const from = join(dirname(to), `.${basename(to).slice(0, 64)}.${process.pid}-${filesMade++}.tmp`);
  const file = await open(from, 'w', existing?.mode);
  unfinishedFiles.add(from);
  return { file, move: { from, to } };
}

/** Calls `produce`, which writes to `path`, or to stdout if that is `-` or undefined. */
export async function withOutput<T>(
  path: string | undefined,
  produce: (write: Write) => Promise<T>,
): Promise<T> {
  if (path === undefined || path === STDOUT) return produce(writeStdout);
  const explain = (cause: unknown): never => {
    throw cannotWrite(path, cause);
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isFIFO()) {
    const { openPipe } = await import('./named-pipe.js');
    const pipe = await openPipe(path).catch(explain);
    return produce((bytes) => writeStream(pipe, path, bytes)).finally(() => pipe.destroy());
  }
  const { file, move } = await openDestination(path, existing).catch(explain);
  try {
    const result = await produce((bytes) => file.writeFile(bytes).catch(explain));
    await file.close().catch(explain);
    if (move) await rename(move.from, move.to).catch(explain);
    return result;
  } finally {
    await file.close();
    if (move) discard(move.from);
  }
}
