/** The OctoSPI controller: it turns an operation and its data into clocks on the wire. */
import type { BusSettings, SpiOp, SpiRate } from '../../target/memory-port.js';
import type { SpiMode } from '../../target/target.js';
import type { MemoryModel } from '../memory-port.js';
import type { Slot } from '../slot.js';
import { type Signals, swapPairs, Transaction } from './transaction.js';

const DEFAULT_HZ = 50e6;
const MAX_HZ = 200e6;
const NONE_MASKED: readonly number[] = [];

const WIRING: Record<SpiMode, { lines: number; rate: SpiRate }> = {
  '1s': { lines: 1, rate: 'str' },
  '4s': { lines: 4, rate: 'str' },
  '8s': { lines: 8, rate: 'str' },
  '8d': { lines: 8, rate: 'dtr' },
};

type Direction = Signals['direction'];

export interface SpiChip {
  readonly busyUntilUs: number;
  /** How the chip samples the bus at present. */
  readonly mode: SpiMode;
  transact(transaction: Transaction): void;
}

function bitsPerClock(lines: number, rate: SpiRate): number {
  return rate === 'dtr' ? 2 * lines : lines;
}

function headClocks(op: SpiOp): number {
  const commandClocks = (8 * op.commandBytes) / bitsPerClock(op.lines, op.commandRate);
  const addressClocks = (8 * op.addressBytes) / bitsPerClock(op.lines, op.addressRate);
  return Math.ceil(commandClocks) + Math.ceil(addressClocks) + op.latency;
}

/** In octal DTR a lone command byte lasts a whole clock, so the chip sees it on both edges. */
function isHeld(op: SpiOp, mode: SpiMode): boolean {
  return mode === '8d' && op.commandBytes === 1;
}

function isUnderstood(op: SpiOp, hasData: boolean, mode: SpiMode): boolean {
  const { lines, rate } = WIRING[mode];
  return (
    op.lines === lines &&
    (op.commandBytes === 0 || op.commandRate === rate || isHeld(op, mode)) &&
    (op.addressBytes === 0 || op.addressRate === rate) &&
    (!hasData || op.dataRate === rate)
  );
}

function headOf(op: SpiOp, address: number, mode: SpiMode): number[] {
  const head: number[] = [];

  for (let index = op.commandBytes - 1; index >= 0; index--) {
    const byte = (op.command >> (8 * index)) & 0xff;
    head.push(byte);
    if (isHeld(op, mode)) head.push(byte);
  }
  for (let index = op.addressBytes - 1; index >= 0; index--) {
    head.push((address >>> (8 * index)) & 0xff);
  }
  return head;
}

export class OctospiController implements MemoryModel<SpiOp> {
  constructor(
    private readonly chip: SpiChip,
    private readonly slot: Slot,
  ) {}

  get busyUntilUs(): number {
    return this.chip.busyUntilUs;
  }

  read(op: SpiOp, address: number, into: Uint8Array, settings: BusSettings): void {
    this.#inBursts('read', op, address, into, settings);
  }

  write(op: SpiOp, address: number, data: Uint8Array, settings: BusSettings): void {
    this.#inBursts('write', op, address, data, settings);
  }

  #inBursts(
    direction: Direction,
    op: SpiOp,
    address: number,
    data: Uint8Array,
    { baudrate, burstNs }: BusSettings,
  ): void {
    const clockHz = Math.min(baudrate || DEFAULT_HZ, MAX_HZ);
    if (burstNs === 0 || op.addressBytes === 0 || data.length === 0) {
      return this.#inWholeClocks(direction, op, address, data, clockHz);
    }
    const dataClocks = Math.floor((burstNs * clockHz) / 1e9) - headClocks(op);
    const pairs = Math.floor((dataClocks * bitsPerClock(op.lines, op.dataRate)) / 16);
    const burstBytes = 2 * Math.max(1, pairs);
    for (let done = 0; done < data.length;) {
      const start = address + done;
      const bytes = data.subarray(done, done + burstBytes - (start % 2));
      this.#inWholeClocks(direction, op, start, bytes, clockHz);
      done += bytes.length;
    }
  }

  /** Widens a burst to an even address and to the end of its last clock, and orders the pairs. */
  #inWholeClocks(
    direction: Direction,
    op: SpiOp,
    address: number,
    data: Uint8Array,
    clockHz: number,
  ): void {
    const lead = op.evenAddress ? address % 2 : 0;
    if (data.length === 0)
      return this.#send(direction, op, address - lead, data, NONE_MASKED, clockHz);
    const isPaired = op.lines === 8 && op.dataRate === 'dtr';
    const tail = isPaired ? (lead + data.length) % 2 : 0;
    const isSwapped = isPaired && op.swapPairs;
    if (lead + tail === 0 && (direction === 'read' || !isSwapped)) {
      this.#send(direction, op, address, data, NONE_MASKED, clockHz);
      if (isSwapped) swapPairs(data);
      return;
    }

    const wire = Buffer.allocUnsafe(lead + data.length + tail).fill(0xff);
    wire.set(data, lead);
    if (isSwapped) swapPairs(wire);
    const fillers = [...(lead ? [0] : []), ...(tail ? [wire.length - 1] : [])];
    const masked = fillers.map((index) => (isSwapped ? index ^ 1 : index));
    this.#send(direction, op, address - lead, wire, masked, clockHz);
    if (direction === 'write') return;
    if (isSwapped) swapPairs(wire);
    data.set(wire.subarray(lead, lead + data.length));
  }

  #send(
    direction: Direction,
    op: SpiOp,
    address: number,
    data: Uint8Array,
    masked: readonly number[],
    clockHz: number,
  ): void {
    const { chip, slot } = this;
    const dataClocks = (8 * data.length) / bitsPerClock(op.lines, op.dataRate);
    const durationUs = ((headClocks(op) + dataClocks) * 1e6) / clockHz;
    slot.clock.spend(durationUs);

    const { mode } = chip;
    if (isUnderstood(op, data.length > 0, mode)) {
      const signals: Signals = {
        direction,
        head: headOf(op, address, mode),
        latency: op.latency,
        data,
        masked,
        bitsPerClock: bitsPerClock(op.lines, WIRING[mode].rate),
        durationUs,
      };
      const transaction = new Transaction(signals, slot);
      chip.transact(transaction);
      if (transaction.hasAnswered) return;
    } else {
      slot.remark(`ignored: the chip is in mode ${mode}`);
    }
    // With nobody to drive them, the lines float high.
    if (direction === 'read') data.fill(0xff);
  }
}
