/** The OctoSPI controller: it turns an operation and its data into clocks on the wire. */
import type { BusSettings, SpiOp, SpiRate } from '../../target/memory-port.js';
import type { SpiMode } from '../../target/target.js';
import type { MemoryModel } from '../memory-port.js';
import type { Slot } from '../slot.js';
import { type Signals, swapPairs, Transaction } from './transaction.js';

const DEFAULT_HZ = 50e6;
const MAX_HZ = 200e6;
const NONE_MASKED: readonly number[] = [];

type Direction = Signals['direction'];

export interface SpiChip {
  readonly busyUntilUs: number;
  /** How the chip samples the bus at present. */
  readonly mode: SpiMode;
  transact(transaction: Transaction): void;
}

function linesOf(mode: SpiMode): number {
  if (mode === '1s') return 1;
  return mode === '4s' ? 4 : 8;
}

function rateOf(mode: SpiMode): SpiRate {
  return mode === '8d' ? 'dtr' : 'str';
}

function bitsPerClock(lines: number, rate: SpiRate): number {
  return rate === 'dtr' ? 2 * lines : lines;
}

function clocksFor(bytes: number, lines: number, rate: SpiRate): number {
  return Math.ceil((8 * bytes) / bitsPerClock(lines, rate));
}

function headClocks(op: SpiOp): number {
  const commandClocks = clocksFor(op.commandBytes, op.lines, op.commandRate);
  return commandClocks + clocksFor(op.addressBytes, op.lines, op.addressRate) + op.latency;
}

/** In octal DTR a lone command byte lasts a whole clock, so the chip sees it on both edges. */
function isHeld(op: SpiOp, mode: SpiMode): boolean {
  return mode === '8d' && op.commandBytes === 1;
}

function isUnderstood(op: SpiOp, hasData: boolean, mode: SpiMode): boolean {
  const rate = rateOf(mode);
  return (
    op.lines === linesOf(mode) &&
    (op.commandBytes === 0 || op.commandRate === rate || isHeld(op, mode)) &&
    (op.addressBytes === 0 || op.addressRate === rate) &&
    (!hasData || op.dataRate === rate)
  );
}

function otherOfPair(index: number): number {
  return index ^ 1;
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
    const masked = isSwapped ? fillers.map(otherOfPair) : fillers;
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
    const clocks = headClocks(op) + clocksFor(data.length, op.lines, op.dataRate);
    slot.clock.spend((clocks * 1e6) / clockHz);

    const { mode } = chip;
    if (isUnderstood(op, data.length > 0, mode)) {
      const signals: Signals = {
        direction,
        command: isHeld(op, mode) ? op.command * 0x101 : op.command,
        commandBytes: isHeld(op, mode) ? 2 : op.commandBytes,
        address,
        addressBytes: op.addressBytes,
        latency: op.latency,
        data,
        masked,
        bitsPerClock: bitsPerClock(op.lines, rateOf(mode)),
        clocks,
        clockHz,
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
