import type { Timer } from '../../target/clock.js';
import { frameUs } from '../../target/line-settings.js';
import type { LineSettings } from '../../target/uart-port.js';
import type { VirtualClock } from '../clock.js';
import { Sampler } from './sampler.js';

/** After this many bytes, the reader and everything else get a turn. */
const BURST_BYTES = 16 * 1024;
/** In real time, bytes arrive at least this often. */
const BURST_US = 2000;

/** The receiving end of a wire. */
export interface Receiver {
  readonly settings: LineSettings;
  /** How many more bytes may be sent to it for now. */
  readonly room: number;
  receive(bytes: Uint8Array): void;
}

interface Transmission {
  readonly data: Uint8Array;
  readonly settings: LineSettings;
  readonly finish: () => void;
  sent: number;
}

/** One direction of a serial line. Each byte takes its time on the board's clock. */
export class Wire {
  readonly #sampler = new Sampler();
  #current: Transmission | undefined;
  #nextByte: Timer | undefined;
  #waitsForRoom = true;

  constructor(
    private readonly clock: VirtualClock,
    private readonly receiver: Receiver,
  ) {}

  /** One at a time. Resolves to how many bytes went out, which is fewer only after a stop. */
  send(data: Uint8Array, settings: LineSettings, signal?: AbortSignal): Promise<number> {
    return new Promise((resolve) => {
      const finish = (): void => {
        signal?.removeEventListener('abort', finish);
        this.#nextByte?.cancel();
        this.#nextByte = this.#current = undefined;
        resolve(transmission.sent);
      };
      const transmission = { data, settings, finish, sent: 0 };
      this.#current = transmission;
      signal?.addEventListener('abort', finish);
      this.resume();
    });
  }

  /** Goes on, if the receiver has room. */
  resume(): void {
    const current = this.#current;
    if (!current || this.#nextByte) return;
    const isHeld = this.receiver.room === 0;
    if (current.sent === current.data.length || (isHeld && !this.#waitsForRoom)) current.finish();
    else if (!isHeld) {
      this.#nextByte = this.clock.schedule(frameUs(current.settings), () => this.#deliver(current));
    }
  }

  /** From now on, a transmission that the receiver holds back ends there. */
  stopWaiting(): void {
    this.#waitsForRoom = false;
    this.resume();
  }

  /** One byte has arrived. So do all that follow before anybody's timer could tell. */
  #deliver(current: Transmission): void {
    const { clock, receiver } = this;
    const { data, settings, sent } = current;
    const slackUs = Math.min(clock.slackUs, clock.pace === 'realtime' ? BURST_US : Infinity);
    const inTime = Math.max(1, Math.floor(slackUs / frameUs(settings)));
    const bytes = data.subarray(sent, sent + Math.min(inTime, receiver.room, BURST_BYTES));
    clock.spend((bytes.length - 1) * frameUs(settings));
    current.sent += bytes.length;
    const burst = { bytes, settings, isLast: current.sent === data.length };
    receiver.receive(this.#sampler.sample(burst, receiver.settings));
    this.#nextByte = undefined;
    this.resume();
  }
}
