/** A 24C256: an I2C EEPROM of 32 KiB, with two address bytes and pages of 64. */
import { alignDown } from '../../support/range.js';
import type { Part, Seat } from './part.js';

const SIZE_BYTES = 32 * 1024;
const PAGE_BYTES = 64;
const ADDRESS_BYTES = 2;
const WRITE_CYCLE_US = 5000;
/** Three pins choose among eight bus addresses. */
export const EEPROM_ADDRESSES = { first: 0x50, last: 0x57 };

export class Eeprom implements Part {
  readonly #state: { pointer: number };
  /** The EEPROMs of a bus lie in its image file in the order of their addresses. */
  readonly #imageOffset: number;
  /** The page buffer: the bytes that a stop will write, by their addresses. */
  readonly #latched = new Map<number, number>();
  #busyUntilUs = 0;

  constructor(
    private readonly seat: Seat,
    busAddress: number,
  ) {
    this.#state = seat.volatile('part', { pointer: 0 });
    this.#imageOffset = (busAddress - EEPROM_ADDRESSES.first) * SIZE_BYTES;
  }

  get isBusy(): boolean {
    return this.seat.slot.clock.nowUs() < this.#busyUntilUs;
  }

  write(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (bytes.length < ADDRESS_BYTES) return this.seat.remark('needs two address bytes');
    const state = this.#state;
    state.pointer = ((bytes[0] << 8) | bytes[1]) % SIZE_BYTES;
    const page = alignDown(state.pointer, PAGE_BYTES);
    const data = bytes.subarray(ADDRESS_BYTES);
    if (state.pointer + data.length > page + PAGE_BYTES) {
      this.seat.remark('wraps to the start of its page');
    }
    for (const byte of data) {
      this.#latched.set(state.pointer, byte);
      state.pointer = page + ((state.pointer + 1) % PAGE_BYTES);
    }
  }

  *read(): Generator<number, void> {
    const state = this.#state;
    const cell = new Uint8Array(1);
    for (;;) {
      this.seat.slot.image.read(this.#imageOffset + state.pointer, cell);
      state.pointer = (state.pointer + 1) % SIZE_BYTES;
      yield cell[0];
    }
  }

  end(by: 'stop' | 'repeated start'): void {
    if (this.#latched.size === 0) return;
    if (by === 'stop') this.#startWriteCycle();
    else this.seat.remark('drops the data, since only a stop starts a write');
    this.#latched.clear();
  }

  #startWriteCycle(): void {
    const { image, clock } = this.seat.slot;
    for (const [address, byte] of this.#latched) {
      image.edit(this.#imageOffset + address, 1, (cell) => (cell[0] = byte));
    }
    this.#busyUntilUs = clock.nowUs() + WRITE_CYCLE_US;
  }
}
