/** The HyperBus controller: it turns transfers of any alignment into bursts of 16-bit words. */
import { alignDown, alignUp } from '../../support/range.js';
import type { BusSettings, HyperOp } from '../../target/memory-port.js';
import type { VirtualClock } from '../clock.js';
import type { MemoryModel } from '../memory-port.js';

const DEFAULT_HZ = 50e6;
const MAX_HZ = 100e6;
/** The first two clocks of the command; the third already counts as latency. */
const COMMAND_CLOCKS = 2;

/** One period of chip select low. */
export interface Burst extends HyperOp {
  /** Counts bytes. Only a write can start or end inside a word: the rest of it is masked. */
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly clockHz: number;
  readonly durationUs: number;
}

export interface HyperChip {
  readonly busyUntilUs: number;
  read(burst: Burst): void;
  write(burst: Burst): void;
}

export class HyperController implements MemoryModel<HyperOp> {
  constructor(
    private readonly chip: HyperChip,
    private readonly clock: VirtualClock,
  ) {}

  get busyUntilUs(): number {
    return this.chip.busyUntilUs;
  }

  read(op: HyperOp, address: number, into: Uint8Array, settings: BusSettings): void {
    const start = alignDown(address, 2);
    const size = alignUp(address + into.length, 2) - start;
    const words = size === into.length ? into : new Uint8Array(size);
    this.#send('read', op, start, words, settings);
    if (words !== into) into.set(words.subarray(address - start, address - start + into.length));
  }

  write(op: HyperOp, address: number, data: Uint8Array, settings: BusSettings): void {
    this.#send('write', op, address, data, settings);
  }

  #send(
    direction: 'read' | 'write',
    { space, latency }: HyperOp,
    address: number,
    data: Uint8Array,
    { baudrate, burstNs }: BusSettings,
  ): void {
    const clockHz = Math.min(baudrate || DEFAULT_HZ, MAX_HZ);
    // The chip may ask for twice the latency, so the controller has to allow for that.
    const headClocks = COMMAND_CLOCKS + 2 * latency;
    const burstClocks = burstNs > 0 ? Math.floor((burstNs * clockHz) / 1e9) : Infinity;
    const burstBytes = 2 * Math.max(1, burstClocks - headClocks);
    for (let done = 0; done < data.length;) {
      const start = address + done;
      const bytes = data.subarray(done, done + burstBytes - (start % 2));
      const durationUs =
        ((headClocks + Math.ceil((bytes.length + (start % 2)) / 2)) * 1e6) / clockHz;
      this.clock.spend(durationUs);
      this.chip[direction]({ space, latency, address: start, bytes, clockHz, durationUs });
      done += bytes.length;
    }
  }
}

/** Fills a read with 16-bit words, low byte first. */
export function fillWords(
  { address, bytes }: Burst,
  wordAt: (wordAddress: number) => number,
): void {
  for (let index = 0; index < bytes.length; index += 2) {
    const word = wordAt((address + index) / 2);
    bytes[index] = word & 0xff;
    bytes[index + 1] = word >> 8;
  }
}
