import { hex } from '../support/describe.js';
import { applyStuckBits } from './faults.js';
import type { Slot } from './slot.js';

function clearBits(cells: Uint8Array, data: Uint8Array, offset: number): void {
  for (let index = 0, end = cells.length; index < end; index++)
    cells[index] &= data[offset + index];
}

/**
 * The cells of a NOR flash, and the faults that they can have. An operation takes effect as it
 * starts; the model keeps the result out of sight for as long as the array is busy.
 */
export class FlashArray {
  busyUntilUs = 0;
  readonly #hangs: boolean;
  /** Operations until the power is cut, counting the one that it strikes. */
  #operationsLeft: number;

  constructor(
    private readonly slot: Slot,
    readonly sizeBytes: number,
  ) {
    this.#hangs = slot.hasFault('busy');
    const cut = slot.faults.find((fault) => fault.kind === 'power-cut');
    this.#operationsLeft = cut?.operation ?? Infinity;
  }

  get isBusy(): boolean {
    return this.slot.clock.nowUs() < this.busyUntilUs;
  }

  /** Keeps the chip busy, as writing a non-volatile register does. */
  occupy(microseconds: number): void {
    this.busyUntilUs = this.#hangs ? Infinity : this.slot.clock.nowUs() + microseconds;
  }

  /** After the last byte it rolls over to the first. */
  read(address: number, into: Uint8Array): void {
    for (let done = 0; done < into.length;) {
      const start = (address + done) % this.sizeBytes;
      const piece = into.subarray(done, done + this.sizeBytes - start);
      this.slot.image.read(start, piece);
      applyStuckBits(this.slot.faults, start, piece);
      done += piece.length;
    }
  }

  /** Clears the bits that are 0 in `data`. The range must lie inside the chip. */
  program(address: number, data: Uint8Array, busyUs: number): void {
    this.occupy(busyUs);
    if (this.#hangs) return;
    const isCut = --this.#operationsLeft === 0;
    const size = isCut ? Math.ceil(data.length / 2) : data.length;
    this.slot.image.edit(address, size, (cells, done) => clearBits(cells, data, done));
    if (isCut) this.#cutPower('programming', address);
  }

  erase(address: number, size: number, busyUs: number): void {
    this.occupy(busyUs);
    if (this.#hangs) return;
    const isCut = --this.#operationsLeft === 0;
    this.slot.image.clear(address, isCut ? size / 2 : size);
    if (isCut) this.#cutPower('erasing', address);
    if (this.hasWeakCells(address, size)) {
      this.slot.weakCells = this.slot.weakCells.filter(
        (at) => at < address || at >= address + size,
      );
    }
  }

  /** Whether an operation in this range was cut short since its last whole erase. */
  hasWeakCells(address: number, size: number): boolean {
    return this.slot.weakCells.some((at) => at >= address && at < address + size);
  }

  #cutPower(doing: string, address: number): never {
    if (!this.hasWeakCells(address, 1)) this.slot.weakCells = [...this.slot.weakCells, address];
    this.slot.cutPower(`${doing} at ${hex(address)}`);
  }
}
