import { hex } from '../../support/describe.js';
import type { I3cBusTarget, RegisterPreset } from '../../target/board.js';
import type { Part, Seat } from './part.js';

export function registerMapShape({ pointerBytes = 1, size }: I3cBusTarget): {
  pointerBytes: number;
  size: number;
} {
  return { pointerBytes, size: size ?? 256 ** pointerBytes };
}

/**
 * Byte-wide registers, as a board file describes them. A write starts with a register's address,
 * high byte first. The pointer moves on with each byte, and from the last register to the first.
 */
export class RegisterMap implements Part {
  readonly #state: { pointer: number; written: Partial<Record<number, number>> };
  readonly #pointerBytes: number;
  readonly #size: number;

  constructor(
    private readonly seat: Seat,
    private readonly description: I3cBusTarget,
  ) {
    ({ pointerBytes: this.#pointerBytes, size: this.#size } = registerMapShape(description));
    this.#state = seat.volatile('part', { pointer: 0, written: {} });
  }

  write(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (bytes.length < this.#pointerBytes) return this.seat.remark('needs two address bytes');
    const pointer = Buffer.from(bytes).readUIntBE(0, this.#pointerBytes);
    if (pointer >= this.#size) this.seat.remark(`has no register ${hex(pointer, 2)}, and wraps`);
    this.#state.pointer = pointer;
    for (const byte of bytes.subarray(this.#pointerBytes)) {
      const register = this.#advance();
      if (!this.#presetOf(register)?.readOnly) this.#state.written[register] = byte;
      else this.seat.remark(`ignores a write to ${hex(register, 2)}, which is read-only`);
    }
  }

  *read(): Generator<number, void> {
    for (;;) {
      const register = this.#advance();
      const preset = this.#presetOf(register);
      const powerUp = preset ? preset.bytes[register - preset.address] : 0;
      yield preset?.readOnly ? powerUp : (this.#state.written[register] ?? powerUp);
    }
  }

  #advance(): number {
    const register = this.#state.pointer % this.#size;
    this.#state.pointer = register + 1;
    return register;
  }

  #presetOf(register: number): RegisterPreset | undefined {
    return this.description.registers?.find(
      ({ address, bytes }) => register >= address && register < address + bytes.length,
    );
  }
}
