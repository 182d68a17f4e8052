import { setTimeout as pause } from 'node:timers/promises';
import type {
  AssignedTarget,
  Ccc,
  I3cFeature,
  I3cMessage,
  I3cPort,
  InBandInterrupt,
} from '../../target/i3c-port.js';
import { cancelled, portClosed } from '../../target/port.js';
import type { Claim, Held } from '../sim-board.js';
import type { I3cBus } from './bus.js';

/** On the wall clock: what raises an interrupt is another process, outside simulated time. */
const LOOK_INTERVAL_MS = 20;

export interface BusAccess {
  /** Waits until no other process has the bus. */
  claim(): Promise<Held<Claim<I3cBus>>>;
  /** Changes whenever the stored state of the bus does. It needs no lock. */
  fingerprint(): string;
}

/**
 * The simulated controller. It holds the bus, as any port does, except while it waits for an
 * interrupt: then other commands get their turn, and its next request takes the bus back.
 */
export class SimI3cPort implements I3cPort {
  readonly bus = 'i3c';
  readonly features: readonly I3cFeature[] = ['messages', 'ccc', 'ibi'];
  #held: Held<Claim<I3cBus>> | undefined;
  /** The stored state when there last was no interrupt. */
  #quietState: string | undefined;
  #baudrate = 0;
  #lastRequest: Promise<unknown> = Promise.resolve();
  #closed: Promise<void> | undefined;

  constructor(
    private readonly access: BusAccess,
    held: Held<Claim<I3cBus>>,
  ) {
    this.#held = held;
  }

  setMaxBaudrate(baudrate: number): Promise<void> {
    return this.#inTurn(async () => void (this.#baudrate = baudrate));
  }

  transfer(messages: readonly I3cMessage[]): Promise<Uint8Array[]> {
    return this.#inTurn(() => this.#onBus((bus) => bus.transfer(messages)));
  }

  ccc(command: Ccc): Promise<Uint8Array> {
    return this.#inTurn(() => this.#onBus((bus) => bus.ccc(command)));
  }

  assignAddresses(addresses: readonly number[]): Promise<AssignedTarget[]> {
    return this.#inTurn(() => this.#onBus((bus) => bus.assignAddresses(addresses)));
  }

  async nextInterrupt(signal?: AbortSignal): Promise<InBandInterrupt> {
    if (this.#closed) throw portClosed();
    while (!signal?.aborted && !this.#closed) {
      const interrupt = await this.#inTurn(() => this.#look());
      if (interrupt) return interrupt;
      await pause(LOOK_INTERVAL_MS, undefined, { signal }).catch(() => {});
    }
    throw cancelled();
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#inTurn(async () => this.#letGo()));
  }

  async #look(): Promise<InBandInterrupt | undefined> {
    const state = this.access.fingerprint();
    if (!this.#held && state === this.#quietState) return undefined;
    try {
      const interrupt = await this.#onBus((bus) => bus.takeInterrupt());
      this.#quietState = interrupt ? undefined : state;
      return interrupt;
    } finally {
      this.#letGo();
    }
  }

  #letGo(): void {
    this.#held?.release();
    this.#held = undefined;
  }

  /** One at a time, so that a NACK has nothing behind it to cancel. */
  #inTurn<T>(run: () => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(portClosed());
    const request = this.#lastRequest.then(run);
    this.#lastRequest = request.catch(() => {});
    return request;
  }

  async #onBus<T>(run: (bus: I3cBus) => T): Promise<T> {
    this.#held ??= await this.access.claim();
    const { slot, model, controller } = this.#held.value;
    const save = (): void => slot.folder.guarded(() => slot.save(true));
    return controller.queue.submit({ save }, () =>
      slot.folder.guarded(() => {
        if (slot.powerLoss) throw slot.powerLoss;
        model.baudrate = this.#baudrate;
        model.update();
        return run(model);
      }),
    );
  }
}
