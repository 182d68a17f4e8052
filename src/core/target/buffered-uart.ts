import { UsageError } from '../support/errors.js';
import { cancelled, portClosed } from './port.js';
import { ReceiveBuffer } from './receive-buffer.js';
import type { LineSettings, ModemLines, UartFeature, UartPort } from './uart-port.js';

/** Ten seconds at 1 Mbaud: how long a reader may look away before anything has to give. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

/** What the serial lines that this process drives itself have in common: queues and closing. */
export abstract class BufferedUart implements UartPort {
  readonly bus = 'uart';
  readonly features: readonly UartFeature[] = [
    'odd-parity',
    'flow-control',
    'modem-lines',
    'break',
  ];

  protected readonly received = new ReceiveBuffer(RECEIVE_BUFFER_BYTES);
  /** Nothing until the first `configure`. */
  protected settings: LineSettings | undefined;
  readonly #closing = new AbortController();
  #closed: Promise<void> | undefined;
  /** Settles when all that is queued on the sending side has. */
  #transmitter: Promise<unknown> = Promise.resolve();

  /** While this runs, `settings` are still the old ones. */
  protected abstract applySettings(settings: LineSettings): Promise<void>;
  protected abstract transmit(data: Uint8Array, signal?: AbortSignal): Promise<number>;
  protected abstract waitUntilSent(): Promise<void>;
  protected abstract applyLines(lines: ModemLines): Promise<void>;
  protected abstract holdBreak(milliseconds: number): Promise<void>;
  /** It does not fail. */
  protected abstract release(): Promise<void>;

  /** Aborts when the port begins to close, which ends every wait for the far end. */
  protected get closing(): AbortSignal {
    return this.#closing.signal;
  }

  configure(settings: LineSettings): Promise<void> {
    return this.#inTurn(async () => {
      await this.applySettings(settings);
      this.settings = settings;
    });
  }

  async read(maxBytes: number, signal?: AbortSignal): Promise<Uint8Array> {
    this.#requireOpen();
    return this.received.read(maxBytes, signal);
  }

  write(data: Uint8Array, signal?: AbortSignal): Promise<number> {
    return this.#inTurn(async () => (signal?.aborted ? 0 : this.transmit(data, signal)));
  }

  drain(): Promise<void> {
    return this.#inTurn(() => this.waitUntilSent());
  }

  async discardInput(): Promise<void> {
    this.#requireOpen();
    this.received.clear();
  }

  async setModemLines(lines: ModemLines): Promise<void> {
    this.#requireOpen();
    return this.applyLines(lines);
  }

  sendBreak(milliseconds: number): Promise<void> {
    return this.#inTurn(() => this.holdBreak(milliseconds));
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.received.end(cancelled());
    return (this.#closed ??= this.#transmitter.then(() => this.release()));
  }

  /** For what exists only from the first `configure` on. */
  protected configured<T>(value: T | undefined): T {
    if (value !== undefined) return value;
    throw new UsageError('NOT_CONFIGURED', { what: 'The line has no settings yet.' });
  }

  #requireOpen(): void {
    if (this.closing.aborted) throw portClosed();
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#requireOpen();
    const done = this.#transmitter.then(work);
    this.#transmitter = done.catch(() => {});
    return done;
  }
}
