import { closeSync, constants, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { alignDown, splitAt } from '../../support/range.js';

const WINDOW_BYTES = 64 * 1024;

/**
 * A memory's contents as a plain file. What lies past the end of the file is `blank`, so the file
 * is a valid image at every moment, whenever the process is killed. One cached window saves the
 * system calls of small accesses.
 */
export class ImageFile {
  readonly #fd: number;
  readonly #window = Buffer.allocUnsafe(WINDOW_BYTES);
  #fileBytes: number;
  #windowAddress = NaN;
  #dirtyStart = WINDOW_BYTES;
  #dirtyEnd = 0;

  constructor(
    path: string,
    private readonly blank: number,
  ) {
    this.#fd = openSync(path, constants.O_RDWR | constants.O_CREAT);
    this.#fileBytes = fstatSync(this.#fd).size;
  }

  read(address: number, into: Uint8Array): void {
    const offset = address % WINDOW_BYTES;
    if (into.length < WINDOW_BYTES / 4 && offset + into.length <= WINDOW_BYTES) {
      this.#moveWindow(address);
      this.#window.copy(into, 0, offset, offset + into.length);
    } else {
      this.flush();
      this.#readFile(address, into);
    }
  }

  write(address: number, data: Uint8Array): void {
    this.edit(address, data.length, (cells, done) => {
      cells.set(data.subarray(done, done + cells.length));
    });
  }

  /** Lets `change` work on the range in place, a piece at a time; `done` counts what came before. */
  edit(address: number, size: number, change: (cells: Uint8Array, done: number) => void): void {
    for (let done = 0; done < size;) {
      const start = (address + done) % WINDOW_BYTES;
      const end = Math.min(WINDOW_BYTES, start + size - done);
      this.#moveWindow(address + done);
      change(this.#window.subarray(start, end), done);
      this.#dirtyStart = Math.min(this.#dirtyStart, start);
      this.#dirtyEnd = Math.max(this.#dirtyEnd, end);
      done += end - start;
    }
  }

  /** Makes a range blank, without making the file any longer. */
  clear(address: number, size: number): void {
    const end = Math.max(this.#fileBytes, this.#dirtyEnd && this.#windowAddress + this.#dirtyEnd);
    this.edit(address, Math.min(size, end - address), (cells) => cells.fill(this.blank));
  }

  flush(): void {
    if (this.#dirtyEnd === 0) return;
    const address = this.#windowAddress + this.#dirtyStart;
    // A hole in a file reads as zeros, which is not what erased flash holds.
    if (this.blank !== 0 && address > this.#fileBytes) this.#padTo(address);
    this.#writeFile(address, this.#window.subarray(this.#dirtyStart, this.#dirtyEnd));
    this.#dirtyStart = WINDOW_BYTES;
    this.#dirtyEnd = 0;
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.#fd);
    }
  }

  #moveWindow(address: number): void {
    const windowAddress = alignDown(address, WINDOW_BYTES);
    if (windowAddress === this.#windowAddress) return;
    this.flush();
    this.#readFile(windowAddress, this.#window);
    this.#windowAddress = windowAddress;
  }

  #padTo(address: number): void {
    const blanks = Buffer.alloc(WINDOW_BYTES, this.blank);
    const gap = { address: this.#fileBytes, size: address - this.#fileBytes };
    for (const piece of splitAt(gap, WINDOW_BYTES)) {
      this.#writeFile(piece.address, blanks.subarray(0, piece.size));
    }
  }

  #readFile(address: number, into: Uint8Array): void {
    const got = address < this.#fileBytes ? readSync(this.#fd, into, 0, into.length, address) : 0;
    into.fill(this.blank, got);
  }

  #writeFile(address: number, data: Uint8Array): void {
    for (let done = 0; done < data.length;) {
      done += writeSync(this.#fd, data, done, data.length - done, address + done);
    }
    this.#fileBytes = Math.max(this.#fileBytes, address + data.length);
  }
}
