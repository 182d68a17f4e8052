/** The two wires of an I3C bus: who answers an address, who wins an arbitration, how long it takes. */
import { hex } from '../../support/describe.js';
import {
  type AssignedTarget,
  type Ccc,
  type I3cMessage,
  type InBandInterrupt,
  nack,
} from '../../target/i3c-port.js';
import type { Slot } from '../slot.js';
import { I3cTarget, isReservedAddress } from './i3c-target.js';
import type { Part, Seat } from './part.js';

const BROADCAST_ADDRESS = 0x7e;
const CLOCKS_PER_BYTE = 9;
const CLOCK_HZ = { i2c: { usual: 400e3, max: 1e6 }, i3c: { usual: 12.5e6, max: 12.5e6 } };
/** An address, then PID, BCR and DCR, then the new address. */
const ENTDAA_ROUND_BYTES = 10;

/** A legacy I2C device: it has one address for ever, and never hears a CCC. */
export class LegacyTarget {
  readonly mode = 'i2c';

  constructor(
    readonly seat: Seat,
    readonly part: Part,
    readonly address: number,
  ) {}

  write(bytes: Uint8Array): void {
    this.part.write(bytes);
  }

  read(): Iterator<number, void> {
    return this.part.read(this.mode);
  }
}

export type BusTarget = LegacyTarget | I3cTarget;

/** Whoever sends a 0 wins the line, and the first to end the read ends it for all. */
function readTogether(senders: Iterator<number, void>[], length: number | 'announced'): Uint8Array {
  const bytes: number[] = [];
  const wanted = (): number => (length === 'announced' ? 1 + (bytes.at(0) ?? 0) : length);
  while (bytes.length < wanted()) {
    const sent = senders.map((sender) => sender.next());
    if (sent.some(({ done }) => done)) break;
    bytes.push(sent.reduce((line, { value }) => line & Number(value), 0xff));
  }
  return Uint8Array.from(bytes);
}

export class I3cBus {
  /** The controller's highest clock in Hz, or 0. */
  baudrate = 0;
  readonly #i3cTargets: I3cTarget[];

  constructor(
    private readonly slot: Slot,
    private readonly targets: readonly BusTarget[],
  ) {
    this.#i3cTargets = targets.filter((target) => target instanceof I3cTarget);
  }

  /** Lets the targets catch up with the world outside. */
  update(): void {
    for (const target of this.#i3cTargets) target.update();
  }

  transfer(messages: readonly I3cMessage[]): Uint8Array[] {
    const reads: Uint8Array[] = [];
    for (const [index, message] of messages.entries()) {
      const called = this.#call(message.address);
      if (called.length === 0) throw nack(message.address, index);
      if ('write' in message) {
        for (const target of called) target.write(message.write);
        this.#spend(message.write.length, called[0].mode);
      } else {
        const senders = called.map((target) => target.read());
        const bytes = readTogether(senders, message.read);
        this.#spend(bytes.length, called[0].mode);
        reads.push(bytes);
      }
      const ending = index === messages.length - 1 ? 'stop' : 'repeated start';
      for (const { part } of called) part.end?.(ending);
    }
    return reads;
  }

  ccc(command: Ccc): Uint8Array {
    const { address, write, read = 0 } = command;
    this.#spend(2 + (write?.length ?? 0) + read, 'i3c');
    if (this.#i3cTargets.length === 0) throw nack(BROADCAST_ADDRESS);
    if (address === undefined) {
      for (const target of this.#i3cTargets) target.broadcast(command);
      return new Uint8Array(0);
    }
    const called = this.#i3cTargets.filter((target) => target.address === address);
    const replies = called.map((target) => target.direct(command)?.values());
    const senders = replies.filter((reply) => reply !== undefined);
    if (senders.length === 0) throw nack(address);
    return readTogether(senders, read);
  }

  assignAddresses(addresses: readonly number[]): AssignedTarget[] {
    const assigned: AssignedTarget[] = [];
    for (const address of addresses) {
      // They all send their PID at once, high bit first, so the lowest wins.
      const [winner] = this.#i3cTargets
        .filter(({ mode }) => mode === 'i2c')
        .sort((first, second) => first.identity.pid - second.identity.pid);
      if (!winner) break;
      const isOccupied = this.targets.some(
        (other) => other !== winner && other.address === address,
      );
      if (isOccupied || isReservedAddress(address)) {
        this.slot.remark(`ENTDAA skips ${hex(address, 2)}, which is reserved or occupied`);
        continue;
      }
      winner.assign(address);
      assigned.push({ address, ...winner.identity });
      this.#spend(ENTDAA_ROUND_BYTES, 'i3c');
    }
    return assigned;
  }

  /** The lowest address wins. */
  takeInterrupt(): InBandInterrupt | undefined {
    return this.#i3cTargets
      .filter((target) => target.wantsToInterrupt)
      .sort((first, second) => Number(first.address) - Number(second.address))
      .at(0)
      ?.interrupt();
  }

  /** Sends an address, and gives those who acknowledge it. */
  #call(address: number): BusTarget[] {
    const present = this.targets.filter((target) => target.address === address);
    this.#spend(1, present.at(0)?.mode ?? 'i2c');
    if (present.length > 1) this.slot.remark(`several targets answer at ${hex(address, 2)}`);
    for (const { seat, part } of present) if (part.isBusy) seat.remark('is busy writing');
    for (const target of this.#i3cTargets) {
      const hasMoved = target.staticAddress === address && target.address !== address;
      if (hasMoved) target.seat.remark(`now answers at ${hex(Number(target.address), 2)}`);
    }
    return present.filter(({ part }) => !part.isBusy);
  }

  #spend(bytes: number, mode: 'i2c' | 'i3c'): void {
    const { usual, max } = CLOCK_HZ[mode];
    const hertz = Math.min(this.baudrate || usual, max);
    this.slot.clock.spend((bytes * CLOCKS_PER_BYTE * 1e6) / hertz);
  }
}
