/** A raw dump in a file, a pipe or stdin. */
import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Dump } from '../../core/camera/dump.js';
import { UsageError } from '../../core/support/errors.js';
import { cannotRead, STDIN } from '../image/source.js';

const READ_BYTES = 2 ** 20;

/** A thread that is blocked on a silent pipe would keep the process from exiting at Ctrl-C. */
function openPipe(path: string): Readable {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return new Socket({ fd, readable: true, writable: false });
}

export class DumpFile implements Dump {
  readonly #chunks: AsyncIterator<Buffer, undefined>;
  #unread: Buffer = Buffer.alloc(0);

  private constructor(
    readonly name: string,
    /** A pipe does not know. */
    readonly length: number | undefined,
    private readonly stream: Readable,
  ) {
    this.#chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    // A failure comes out of the next read, and there may be none.
    stream.on('error', () => {});
  }

  static open(path: string): DumpFile {
    if (path === STDIN) {
      if (!process.stdin.isTTY) return new DumpFile('stdin', undefined, process.stdin);
      const fix = 'Name a file, or pipe the dump in.';
      throw new UsageError('NO_DATA', { what: 'Stdin is a terminal, not a dump.', fix });
    }
    try {
      const stats = statSync(path);
      if (stats.isFIFO()) return new DumpFile(path, undefined, openPipe(path));
      const stream = createReadStream(path, { highWaterMark: READ_BYTES });
      return new DumpFile(path, stats.isFile() ? stats.size : undefined, stream);
    } catch (cause) {
      throw cannotRead(path, cause);
    }
  }

  async read(into: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < into.length) {
      if (this.#unread.length === 0) {
        const { done, value } = await this.#chunks.next().catch((cause: unknown) => {
          throw cannotRead(this.name, cause);
        });
        if (done) break;
        this.#unread = value;
      }
      const copied = this.#unread.copy(into, filled);
      this.#unread = this.#unread.subarray(copied);
      filled += copied;
    }
    return filled;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.stream.destroy();
  }
}
