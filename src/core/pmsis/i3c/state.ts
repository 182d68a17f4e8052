import { allInOrder } from '../../support/in-order.js';
import type { I3cPort, InBandInterrupt } from '../../target/i3c-port.js';
import type { DriverState } from '../device.js';
import type { SharedBus } from './shared-bus.js';

/** An open I3C device. */
export class I3cState implements DriverState {
  readonly #unsettled = new Set<Promise<unknown>>();
  readonly #interruptWaits = new Set<AbortController>();

  constructor(
    readonly bus: SharedBus,
    readonly address: number,
    public baudrate: number,
  ) {}

  /** Queues a request at this device's clock rate. */
  async request<T>(send: (port: I3cPort) => Promise<T>): Promise<T> {
    const clocked = this.#setClock();
    const request = send(this.bus.port);
    await this.#track(allInOrder<unknown>([clocked, request]));
    return request;
  }

  async nextInterrupt(signal: AbortSignal | undefined): Promise<InBandInterrupt> {
    const wait = new AbortController();
    const abort = (): void => wait.abort();
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    this.#interruptWaits.add(wait);
    try {
      return await this.#track(this.bus.port.nextInterrupt(wait.signal));
    } finally {
      this.#interruptWaits.delete(wait);
      signal?.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    for (const wait of this.#interruptWaits) wait.abort();
    await Promise.allSettled(this.#unsettled);
    await this.bus.release();
  }

  async #setClock(): Promise<void> {
    const { bus, baudrate } = this;
    if (bus.baudrate === baudrate) return;
    bus.baudrate = baudrate;
    try {
      await bus.port.setMaxBaudrate(baudrate);
    } catch (error) {
      bus.baudrate = undefined;
      throw error;
    }
  }

  #track<T>(request: Promise<T>): Promise<T> {
    this.#unsettled.add(request);
    return request.finally(() => this.#unsettled.delete(request));
  }
}
