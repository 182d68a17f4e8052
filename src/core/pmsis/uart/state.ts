import { settlesWithin, untilAborted } from '../../support/abort.js';
import { frameUs } from '../../target/line-settings.js';
import { cancelled, notSupported } from '../../target/port.js';
import type { Target } from '../../target/target.js';
import type { LineSettings, UartFeature, UartPort } from '../../target/uart-port.js';
import type { DriverState } from '../device.js';
import { Direction } from './direction.js';

/** A write goes to the port in pieces of this long on the wire, so that its progress shows. */
const PIECE_US = 100_000;
const PIECE_BYTES = { least: 16, most: 64 * 1024 };
/** What a serial driver takes at once, and then sends with no sign of progress. */
const DRIVER_BUFFER_BYTES = 4096;
/** How long closing waits for a transmitter that flow control holds back. */
const CLOSE_STALL_MS = 2000;

const FEATURE_NAMES: Record<UartFeature, string> = {
  'odd-parity': 'odd parity',
  'flow-control': 'flow control',
  'modem-lines': 'DTR and RTS lines',
  break: 'break signal',
};

export function requireFeature(port: UartPort, feature: UartFeature): void {
  if (!port.features.includes(feature)) {
    throw notSupported(`This UART has no ${FEATURE_NAMES[feature]}.`);
  }
}

export async function configurePort(port: UartPort, settings: LineSettings): Promise<void> {
  if (settings.parity === 'odd') requireFeature(port, 'odd-parity');
  if (settings.flowControl) requireFeature(port, 'flow-control');
  await port.configure(settings);
}

/** An open UART. */
export class UartState implements DriverState {
  readonly rx: Direction;
  readonly tx: Direction;

  constructor(
    readonly target: Target,
    readonly port: UartPort,
    public settings: LineSettings,
    /** Gives up one opening, and says whether it was the last. */
    private readonly isLastUser: () => boolean,
  ) {
    this.rx = new Direction('RX', target.clock);
    this.tx = new Direction('TX', target.clock);
  }

  /** How long a healthy transmitter can go without `tx.totalMoved` changing. */
  get bufferedMs(): number {
    return (DRIVER_BUFFER_BYTES * frameUs(this.settings) + PIECE_US) / 1000;
  }

  read(buffer: Uint8Array, timeoutUs: number): Promise<void> {
    return this.rx.transfer(async (transfer) => {
      while (transfer.moved < buffer.length) {
        const bytes = await this.port.read(buffer.length - transfer.moved, transfer.signal);
        buffer.set(bytes, transfer.moved);
        transfer.advance(bytes.length);
      }
    }, timeoutUs);
  }

  write(buffer: Uint8Array, timeoutUs: number): Promise<void> {
    return this.tx.transfer(async (transfer) => {
      while (transfer.moved < buffer.length) {
        const size = this.#pieceBytes(transfer.gapUs);
        const piece = buffer.subarray(transfer.moved, transfer.moved + size);
        const taken = await this.port.write(piece, transfer.signal);
        transfer.advance(taken);
        if (taken < piece.length) throw cancelled();
      }
    }, timeoutUs);
  }

  /** Runs `request` behind the queued writes. Aborting them ends the wait for it too. */
  afterWrites(request: () => Promise<void>): Promise<void> {
    return this.tx.inTurn(async ({ signal }) => {
      await untilAborted(request(), signal);
      signal.throwIfAborted();
    });
  }

  reconfigure(change: Partial<LineSettings>): Promise<void> {
    return this.afterWrites(async () => {
      const settings = { ...this.settings, ...change };
      await configurePort(this.port, settings);
      this.settings = settings;
    });
  }

  /** What arrived while reception was disabled was never received. */
  async enableRx(): Promise<void> {
    if (this.rx.isEnabled) return;
    this.rx.isEnabled = true;
    await this.rx.inTurn(() => this.port.discardInput());
  }

  async close(): Promise<void> {
    if (!this.isLastUser()) return;
    if (this.tx.isEnabled) await this.#finishSending();
    this.rx.abort();
    this.tx.abort();
    await Promise.all([this.port.close(), this.rx.idle, this.tx.idle]);
  }

  async #finishSending(): Promise<void> {
    const sent = this.afterWrites(() => this.port.drain());
    const patienceMs = (this.target.timeoutMs ?? CLOSE_STALL_MS) + this.bufferedMs;
    let moved: number;
    do moved = this.tx.totalMoved;
    while (!(await settlesWithin(sent, patienceMs)) && this.tx.totalMoved > moved);
  }

  #pieceBytes(gapUs: number): number {
    const byteUs = frameUs(this.settings);
    const usual = Math.min(Math.max(PIECE_US / byteUs, PIECE_BYTES.least), PIECE_BYTES.most);
    return Math.max(1, Math.floor(Math.min(usual, gapUs / 2 / byteUs)));
  }
}
