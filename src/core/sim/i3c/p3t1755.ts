/**
 * NXP's P3T1755 temperature sensor. Conversions take no time here, and a temperature lasts long
 * enough to fill any fault queue, so those fields of Conf are stored and have no effect.
 */
import { readAmbient } from './ambient.js';
import type { Identity } from './i3c-target.js';
import type { Part, Seat } from './part.js';

const TEMP = 0;
const CONF = 1;
const T_LOW = 2;
const T_HIGH = 3;
const POINTER_MASK = 0b11;
const CONF_ONE_SHOT = 0x80;
const CONF_SHUTDOWN = 0x01;
/** A temperature is the top 12 bits of a signed word, in steps of 1/16 degree. */
const TEMPERATURE_MASK = 0xfff0;
const STEPS_PER_DEGREE = 16;

interface State {
  pointer: number;
  registers: number[];
  /** It has reached T_HIGH, and not yet fallen below T_LOW. */
  isHot: boolean;
  /** How many changes of the ambient temperature it has seen; null after power-up. */
  changesSeen: number | null;
}

export function p3t1755Identity(staticAddress: number): Identity {
  return { pid: 0x0236_152a_0000 + 2 * staticAddress, bcr: 0x03, dcr: 0x63 };
}

function signed(word: number): number {
  return (word << 16) >> 16;
}

export class P3T1755 implements Part {
  readonly #state: State;
  #celsius = 0;
  #crossings = 0;

  constructor(
    private readonly seat: Seat,
    private readonly staticAddress: number,
  ) {
    const registers = [0x0000, 0x28, 0x4b00, 0x5000];
    const powerUp = { pointer: TEMP, registers, isHot: false, changesSeen: null };
    this.#state = seat.volatile<State>('part', powerUp);
  }

  update(): number {
    const state = this.#state;
    const { folder, device } = this.seat.slot;
    const { changes, recent } = readAmbient(folder, device, this.staticAddress);
    // From the last one that it saw, which a limit that was written since may now cross.
    for (const celsius of recent.slice(-1 - (changes - (state.changesSeen ?? changes)))) {
      this.#celsius = celsius;
      if (!(state.registers[CONF] & CONF_SHUTDOWN)) this.#convert();
    }
    state.changesSeen = changes;
    const crossings = this.#crossings;
    this.#crossings = 0;
    return crossings;
  }

  write(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const { registers } = this.#state;
    const pointer = (this.#state.pointer = bytes[0] & POINTER_MASK);
    const data = bytes.subarray(1);
    const size = this.#registerBytes().length;
    if (data.length === 0) return;
    if (pointer === TEMP) return this.seat.remark('ignores a write to Temp, which is read-only');
    if (data.length < size) return this.seat.remark('ignores half a register');
    if (data.length > size) this.seat.remark('ignores the bytes beyond its register');

    if (pointer === CONF) {
      registers[CONF] = data[0] & ~CONF_ONE_SHOT;
      if (data[0] & CONF_ONE_SHOT) this.#convert();
    } else {
      registers[pointer] = ((data[0] << 8) | data[1]) & TEMPERATURE_MASK;
    }
  }

  *read(mode: 'i2c' | 'i3c'): Generator<number, void> {
    do yield* this.#registerBytes();
    while (mode === 'i2c');
  }

  #registerBytes(): number[] {
    const { pointer, registers } = this.#state;
    const value = registers[pointer];
    return pointer === CONF ? [value] : [value >> 8, value & 0xff];
  }

  #convert(): void {
    const state = this.#state;
    const { registers } = state;
    registers[TEMP] = (Math.round(this.#celsius * STEPS_PER_DEGREE) << 4) & TEMPERATURE_MASK;
    const [now, low, high] = [TEMP, T_LOW, T_HIGH].map((register) => signed(registers[register]));
    const isHot = now >= high || (state.isHot && now >= low);
    if (isHot !== state.isHot) this.#crossings++;
    state.isHot = isHot;
  }
}
