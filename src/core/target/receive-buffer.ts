import type { Readable } from 'node:stream';
import { UsageError } from '../support/errors.js';
import { cancelled } from './port.js';

/** What a serial line has received and nobody has read yet. */
export class ReceiveBuffer {
  /** Called whenever a read or a discard has left room. */
  onRoom = (): void => {};
  #chunks: Uint8Array[] = [];
  #size = 0;
  #failure: Error | undefined;
  #wakeReader: (() => void) | undefined;

  constructor(private readonly capacity: number) {}

  /** Whoever fills the buffer stops when this is 0. */
  get room(): number {
    return Math.max(0, this.capacity - this.#size);
  }

  /** The buffer keeps `bytes`, so they must not change. */
  push(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.#chunks.push(bytes);
    this.#size += bytes.length;
    this.#wakeReader?.();
  }

  /** Takes what `source` gives, through `decode`, and holds it back while there is no room. */
  fillFrom(source: Readable, decode = (bytes: Buffer): Uint8Array => bytes): void {
    this.onRoom = () => source.resume();
    source.on('data', (bytes: Buffer) => {
      this.push(decode(bytes));
      if (this.room === 0) source.pause();
    });
    // A stream that fails while it is held back keeps its last bytes to itself.
    source.on('error', () => {
      const rest = source.read() as Buffer | null;
      if (rest) this.push(decode(rest));
    });
  }

  /** Reads fail with the first such error, once the bytes that came before it have been read. */
  end(failure: Error): void {
    this.#failure ??= failure;
    this.#wakeReader?.();
  }

  clear(): void {
    this.#chunks = [];
    this.#size = 0;
    this.onRoom();
  }

  /** As `UartPort.read`. */
  async read(maxBytes: number, signal?: AbortSignal): Promise<Uint8Array> {
    if (this.#wakeReader) throw new UsageError('BUSY', { what: 'Another read is still waiting.' });
    while (this.#size === 0 && !this.#failure && !signal?.aborted) await this.#change(signal);
    if (signal?.aborted) throw cancelled();
    if (this.#size === 0 && this.#failure) throw this.#failure;
    const bytes = this.#take(maxBytes);
    if (this.room > 0) this.onRoom();
    return bytes;
  }

  #change(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#wakeReader = undefined;
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      this.#wakeReader = wake;
      signal?.addEventListener('abort', wake);
    });
  }

  #take(maxBytes: number): Uint8Array {
    const size = Math.min(maxBytes, this.#size);
    const parts: Uint8Array[] = [];
    let wholeChunks = 0;
    for (let left = size; left > 0; left -= parts[parts.length - 1].length) {
      const chunk = this.#chunks[wholeChunks];
      parts.push(chunk.subarray(0, left));
      if (chunk.length <= left) wholeChunks++;
      else this.#chunks[wholeChunks] = chunk.subarray(left);
    }
    this.#chunks.splice(0, wholeChunks);
    this.#size -= size;
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }
}
