/** A raw dump in a file, a pipe or stdin. */
import { constants, openSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Dump } from '../../core/camera/dump.js';
import { UsageError } from '../../core/support/errors.js';
import { cannotRead, STDIN } from '../image/source.js';

interface Source {
  /** Fills some of the buffer, or none at the end. */
  readSome(into: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

/** Reads straight into the frames, which spares a copy of each. */
async function fileSource(path: string): Promise<Source> {
  const file = await open(path);
  return {
    readSome: async (into) => (await file.read(into, 0, into.length)).bytesRead,
    close: () => file.close(),
  };
}

function streamSource(stream: Readable): Source {
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  let unread: Buffer = Buffer.alloc(0);
  // A failure comes out of the next read, and there may be none.
  stream.on('error', () => {});
  return {
    async readSome(into) {
      if (unread.length === 0) unread = (await chunks.next()).value ?? unread;
      const copied = unread.copy(into);
      unread = unread.subarray(copied);
      return copied;
    },
    close: async () => void stream.destroy(),
  };
}

/** A thread that is blocked on a silent pipe would keep the process from exiting at Ctrl-C. */
function pipeSource(path: string): Source {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return streamSource(new Socket({ fd, readable: true, writable: false }));
}

export class DumpFile implements Dump {
  private constructor(
    readonly name: string,
    /** A pipe does not know. */
    readonly length: number | undefined,
    private readonly source: Source,
  ) {}

  static async open(path: string): Promise<DumpFile> {
    if (path === STDIN) {
      if (!process.stdin.isTTY)
        return new DumpFile('stdin', undefined, streamSource(process.stdin));
      const fix = 'Name a file, or pipe the dump in.';
      throw new UsageError('NO_DATA', { what: 'Stdin is a terminal, not a dump.', fix });
    }
    try {
      const stats = await stat(path);
      const source = stats.isFIFO() ? pipeSource(path) : await fileSource(path);
      return new DumpFile(path, stats.isFile() ? stats.size : undefined, source);
    } catch (cause) {
      throw cannotRead(path, cause);
    }
  }

  async read(into: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < into.length) {
      const got = await this.source.readSome(into.subarray(filled)).catch((cause: unknown) => {
        throw cannotRead(this.name, cause);
      });
      if (got === 0) break;
      filled += got;
    }
    return filled;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.source.close();
  }
}
