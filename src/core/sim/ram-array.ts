import { applyStuckBits } from './faults.js';
import type { Slot } from './slot.js';

/** The cells of a RAM, and the faults that they can have. Addresses roll over at the end. */
export class RamArray {
  #workingDataLines = 0xff;
  #stuckAddressLines = 0;

  constructor(
    private readonly slot: Slot,
    readonly sizeBytes: number,
  ) {
    for (const fault of slot.faults) {
      if (fault.kind === 'data-line') this.#workingDataLines &= ~(1 << fault.line);
      if (fault.kind === 'address-line') this.#stuckAddressLines |= 1 << fault.line;
    }
  }

  read(address: number, into: Uint8Array): void {
    this.#forEachRun(address, into, (cell, bytes) => {
      this.slot.image.read(cell, bytes);
      applyStuckBits(this.slot.faults, cell, bytes);
    });
    if (this.#workingDataLines === 0xff) return;
    for (let index = 0; index < into.length; index++) into[index] &= this.#workingDataLines;
  }

  write(address: number, data: Uint8Array): void {
    this.#forEachRun(address, data, (cell, bytes) => this.slot.image.write(cell, bytes));
  }

  /** Without refresh, the contents are gone. */
  lose(): void {
    this.slot.image.clear(0, this.sizeBytes);
  }

  /** Calls back for each part of a transfer whose cells lie side by side. */
  #forEachRun(
    address: number,
    bytes: Uint8Array,
    access: (cell: number, run: Uint8Array) => void,
  ): void {
    const stuck = this.#stuckAddressLines;
    const runBytes = Math.min(stuck & -stuck || Infinity, this.sizeBytes);
    for (let done = 0; done < bytes.length;) {
      const start = (address + done) % this.sizeBytes;
      const run = bytes.subarray(done, done + runBytes - (start % runBytes));
      access(start & ~stuck, run);
      done += run.length;
    }
  }
}
