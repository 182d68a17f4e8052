import { count } from '../../support/describe.js';
import { BufferedUart } from '../../target/buffered-uart.js';
import { sleep } from '../../target/clock.js';
import type { LineSettings, ModemLines } from '../../target/uart-port.js';
import type { VirtualClock } from '../clock.js';
import type { Peer } from './peer.js';
import { type Receiver, Wire } from './wire.js';

/** The simulated board's UART. It stores nothing, so it takes no lock and nobody waits for it. */
export class SimUart extends BufferedUart {
  readonly #peer: Peer;
  readonly #wire: Wire;

  constructor(
    private readonly clock: VirtualClock,
    connect: (uart: Receiver) => Peer,
    private readonly remark: (text: string) => void,
  ) {
    super();
    const settings = (): LineSettings => this.configured(this.settings);
    const { received } = this;
    this.#peer = connect({
      get settings() {
        return settings();
      },
      get room() {
        return received.room;
      },
      receive: (bytes) => this.#receive(bytes),
    });
    this.#wire = new Wire(clock, this.#peer.input);
    received.onRoom = () => this.#resume();
    this.closing.addEventListener('abort', () => this.#wire.stopWaiting());
  }

  protected async applySettings(settings: LineSettings): Promise<void> {
    this.settings = settings;
    this.#peer.start?.();
    this.#resume();
  }

  protected transmit(data: Uint8Array, signal?: AbortSignal): Promise<number> {
    return this.#wire.send(data, this.configured(this.settings), signal);
  }

  /** There is no FIFO: a write ends when its last byte has left. */
  protected async waitUntilSent(): Promise<void> {}

  protected async applyLines(lines: ModemLines): Promise<void> {
    this.configured(this.settings);
    this.#peer.setModemLines?.(lines);
  }

  protected async holdBreak(milliseconds: number): Promise<void> {
    this.configured(this.settings);
    await sleep(this.clock, milliseconds * 1000);
    this.#peer.receiveBreak();
  }

  protected async release(): Promise<void> {
    this.#peer.stop?.();
  }

  #receive(bytes: Uint8Array): void {
    const kept = bytes.subarray(0, this.received.room);
    this.received.push(kept);
    const lost = bytes.length - kept.length;
    if (lost > 0) this.remark(`overrun: ${count(lost, 'byte')} lost`);
  }

  #resume(): void {
    this.#wire.resume();
    this.#peer.resume?.();
  }
}
