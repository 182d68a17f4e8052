/**
 * One period of chip select low, as the chip sees it: a run of bits with no phases in it. The chip
 * takes what its command needs, wherever the host meant its address or its dummy clocks to end. So
 * a raw stream of bytes works, and a wrong latency shifts the data as it does on a real bus.
 */
import { count } from '../../support/describe.js';
import type { Slot } from '../slot.js';

export interface Signals {
  readonly direction: 'read' | 'write';
  /** The command and the address are sent high byte first. */
  readonly command: number;
  readonly commandBytes: number;
  readonly address: number;
  readonly addressBytes: number;
  readonly latency: number;
  /** In the order of the wire. */
  readonly data: Uint8Array;
  /** Indexes of `data` that only fill up a clock. They hold FF, and the data mask is set. */
  readonly masked: readonly number[];
  readonly bitsPerClock: number;
  /** Chip select stays low for this many clocks of this frequency. */
  readonly clocks: number;
  readonly clockHz: number;
}

/** Fills `into` with what the chip sends from `offset` bytes after the start of its answer. */
export type Source = (offset: number, into: Uint8Array) => void;

/** Bytes, such as an ID, that come again for as long as the clock runs. */
export function repeating(bytes: ArrayLike<number>): Source {
  return (offset, into) => {
    for (let index = 0; index < into.length; index++) {
      into[index] = bytes[(offset + index) % bytes.length];
    }
  };
}

/** A register of one byte, whose value is taken as the answer starts. */
export function register(value: () => number): Source {
  return (_offset, into) => {
    const byte = value();
    for (let index = 0; index < into.length; index++) into[index] = byte;
  };
}

/** The two bytes of each clock change places. */
export function swapPairs(bytes: Uint8Array): Uint8Array {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).swap16();
}

/** The high bit of a byte goes first. */
function bitOf(byte: number, position: number): number {
  return (byte >> (7 - (position % 8))) & 1;
}

export class Transaction {
  /** Positions count bits from the start. */
  #position = 0;
  readonly #headEnd: number;
  readonly #dataStart: number;
  readonly #end: number;
  #hasAnswered = false;

  constructor(
    readonly signals: Signals,
    private readonly slot: Slot,
  ) {
    this.#headEnd = 8 * (signals.commandBytes + signals.addressBytes);
    this.#dataStart = this.#headEnd + signals.latency * signals.bitsPerClock;
    this.#end = this.#dataStart + 8 * signals.data.length;
  }

  /** Whether chip select rises here. */
  get isAtEnd(): boolean {
    return this.#position === this.#end;
  }

  get hasAnswered(): boolean {
    return this.#hasAnswered;
  }

  /** The next bytes as a number, high byte first; nothing if chip select rises before their end. */
  take(bytes: number): number | undefined {
    if (this.#position + 8 * bytes > this.#end) return undefined;
    let value = 0;
    for (let left = bytes; left > 0; left--, this.#position += 8) {
      value = value * 256 + this.#byteAt(this.#position);
    }
    return value;
  }

  /** Lets the chip's dummy clocks pass, and remarks if the host counts on another number. */
  wait(clocks: number): void {
    const { direction, latency, bitsPerClock } = this.signals;
    this.#position += clocks * bitsPerClock;
    const lateClocks = (this.#dataStart - this.#position) / bitsPerClock;
    // A host may well send an address as data. Only dummy clocks can put a write out of step.
    if (lateClocks === 0 || (direction === 'write' && latency === 0 && clocks === 0)) return;
    const amount = `${count(Math.abs(lateClocks), 'clock')} ${lateClocks > 0 ? 'late' : 'early'}`;
    this.slot.remark(
      `the data is shifted: the chip has latency ${clocks}, and the host is ${amount}`,
    );
  }

  /** All the bytes that are still to come; nothing if chip select rises inside a byte. */
  rest(): Uint8Array | undefined {
    const size = Math.max(0, this.#end - this.#position) / 8;
    if (!Number.isInteger(size)) return undefined;
    const { direction, data } = this.signals;
    if (direction === 'write' && size === data.length) return data;
    if (direction === 'write' && size < data.length) return data.subarray(data.length - size);
    const bytes = new Uint8Array(size);
    for (let index = 0; index < size; index++)
      bytes[index] = this.#byteAt(this.#position + 8 * index);
    return bytes;
  }

  /** The chip drives the lines from here on. Until then, the host reads them as high. */
  answer(source: Source): void {
    const { direction, data } = this.signals;
    if (direction === 'write') return;
    this.#hasAnswered = true;
    const missedBits = this.#dataStart - this.#position;
    if (missedBits === 0) return source(0, data);

    const first = Math.floor(missedBits / 8);
    const bitShift = missedBits - 8 * first;
    const lines = new Uint8Array(data.length + 1).fill(0xff);
    if (-first < lines.length) source(Math.max(0, first), lines.subarray(Math.max(0, -first)));
    for (let index = 0; index < data.length; index++) {
      data[index] = (lines[index] << bitShift) | (lines[index + 1] >> (8 - bitShift));
    }
  }

  #byteAt(position: number): number {
    if (position % 8 === 0 && position < this.#headEnd) return this.#headByte(position >> 3);
    let byte = 0;
    for (let bit = 0; bit < 8; bit++) byte = (byte << 1) | this.#bitAt(position + bit);
    return byte;
  }

  #headByte(index: number): number {
    const { command, commandBytes, address, addressBytes } = this.signals;
    if (index < commandBytes) return (command >> (8 * (commandBytes - 1 - index))) & 0xff;
    return (address >>> (8 * (commandBytes + addressBytes - 1 - index))) & 0xff;
  }

  /** The host leaves its lines high while it waits or reads. */
  #bitAt(position: number): number {
    if (position < this.#headEnd) return bitOf(this.#headByte(position >> 3), position);
    const inData = position - this.#dataStart;
    if (inData < 0 || this.signals.direction === 'read') return 1;
    return bitOf(this.signals.data[inData >> 3], inData);
  }
}
