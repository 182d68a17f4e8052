import type { Slot } from '../slot.js';

/** What is behind an address on the bus: the same to a private message in I2C or in I3C. */
export interface Part {
  /** While it is, it does not acknowledge its address. */
  readonly isBusy?: boolean;
  write(bytes: Uint8Array): void;
  /** The bytes of one read, for as long as it goes on. Only in I3C can they run out. */
  read(mode: 'i2c' | 'i3c'): Iterator<number, void>;
  /** Its message has ended. */
  end?(by: 'stop' | 'repeated start'): void;
  /** Catches up with the world outside, and returns how many interrupts that has caused. */
  update?(): number;
}

/** One target's share of the bus's slot. */
export class Seat {
  constructor(
    readonly slot: Slot,
    private readonly states: Partial<Record<string, object>>,
    /** Tells the target from the others, and from what another board had in its place. */
    private readonly name: string,
  ) {}

  /** Plain JSON values, which are changed in place and last until the power goes. */
  volatile<State extends object>(role: 'link' | 'part', powerUp: State): State {
    const key = `${this.name} ${role}`;
    return (this.states[key] = { ...powerUp, ...this.states[key] });
  }

  remark(text: string): void {
    this.slot.remark(`${this.name} ${text}`);
  }
}
