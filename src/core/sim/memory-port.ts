/** The port of a simulated memory, on either bus. */
import { crypto } from '../support/crypto.js';
import { splitAt } from '../support/range.js';
import { describeTransfer } from '../target/describe-transfer.js';
import {
  type BusSettings,
  type HyperOp,
  type MemoryPort,
  type PagedWrite,
  type Poll,
  pollFailed,
  pollTimedOut,
  type SpiOp,
} from '../target/memory-port.js';
import { cancelled, portClosed } from '../target/port.js';
import type { Claim, Held } from './sim-board.js';

const DIGEST_PIECE_BYTES = 256 * 1024;
/** A poll reads this often before it trusts the model that nothing changes until it is ready. */
const HONEST_POLLS = 2;
const NO_DATA = new Uint8Array(0);

/** A chip behind its controller: it takes whole transactions and spends their time on the clock. */
export interface MemoryModel<Op> {
  /** When the operation in progress ends; in the past if there is none. */
  readonly busyUntilUs: number;
  read(op: Op, address: number, into: Uint8Array, settings: BusSettings): void;
  write(op: Op, address: number, data: Uint8Array, settings: BusSettings): void;
}

export class SimMemoryPort<
  B extends 'hyper' | 'octospi',
  Op extends HyperOp | SpiOp,
> implements MemoryPort<B, Op> {
  readonly limits = { readBytes: 2 ** 24, writeBytes: 2 ** 24 };
  readonly #claim: Claim<MemoryModel<Op>>;
  readonly #isAbsent: boolean;
  /** This port's refills that XIP holds back, each with the way to cancel it. */
  readonly #heldRefills = new Map<() => void, () => void>();
  /** By size. A flash write polls once for each page. */
  readonly #pollBuffers: Uint8Array[] = [];
  #settings: BusSettings = { baudrate: 0, burstNs: 0 };
  #closed: Promise<void> | undefined;
  /** Kept, since fresh memory costs more than the hash of it. */
  #digestBuffer: Buffer | undefined;

  constructor(
    readonly bus: B,
    private readonly held: Held<Claim<MemoryModel<Op>>>,
  ) {
    this.#claim = held.value;
    this.#isAbsent = held.value.slot.hasFault('absent');
  }

  configure(settings: BusSettings): Promise<void> {
    return this.#submit(() => void (this.#settings = settings));
  }

  read(op: Op, address: number, into: Uint8Array): Promise<void> {
    return this.#submit(() => this.#transact('read', op, address, into));
  }

  write(op: Op, address: number, data: Uint8Array): Promise<void> {
    return this.#submit(() => this.#transact('write', op, address, data));
  }

  poll(poll: Poll<Op>): Promise<number> {
    return this.#submit(() => this.#poll(poll));
  }

  writePages({
    enable,
    op,
    address,
    data,
    pageBytes,
    poll,
    explain,
  }: PagedWrite<Op>): Promise<void> {
    return this.#submit(() => {
      for (let done = 0; done < data.length;) {
        const start = address + done;
        const size = Math.min(pageBytes - (start % pageBytes), data.length - done);
        try {
          this.#transact('write', enable, 0, NO_DATA);
          this.#transact(
            'write',
            op,
            start,
            new Uint8Array(data.buffer, data.byteOffset + done, size),
          );
          this.#poll(poll);
        } catch (error) {
          throw explain(error, start);
        }
        done += size;
      }
    });
  }

  digest(op: Op, address: number, size: number): Promise<Uint8Array> {
    return this.#submit(() => {
      const hash = crypto().createHash('sha256');
      const buffer = (this.#digestBuffer ??= Buffer.allocUnsafe(DIGEST_PIECE_BYTES));
      for (const piece of splitAt({ address, size }, DIGEST_PIECE_BYTES)) {
        const bytes = buffer.subarray(0, piece.size);
        this.#transact('read', op, piece.address, bytes);
        hash.update(bytes);
      }
      return hash.digest();
    });
  }

  delay(microseconds: number): Promise<void> {
    return this.#submit(() => this.#claim.slot.clock.spend(microseconds));
  }

  lockXip(locked: boolean): Promise<void> {
    if (this.#closed) return Promise.reject(portClosed());
    const { controller } = this.#claim;
    const held = controller.heldRefills ?? new Set();
    controller.heldRefills = locked ? held : undefined;
    if (!locked) held.forEach((start) => start());
    return this.#submit(() => {});
  }

  refillXip(op: Op, address: number, into: Uint8Array): Promise<void> {
    const held = this.#claim.controller.heldRefills;
    if (!held || this.#closed) return this.read(op, address, into);
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.#heldRefills.delete(start);
        resolve(this.read(op, address, into));
      };
      held.add(start);
      this.#heldRefills.set(start, () => held.delete(start) && reject(cancelled()));
    });
  }

  close(): Promise<void> {
    this.#heldRefills.forEach((cancel) => cancel());
    // As another requester, so that a failure ahead of it does not cancel it.
    this.#closed ??= this.#claim.controller.queue
      .submit({ save: () => {} }, () => {})
      .catch(() => {})
      .then(() => this.held.release());
    return this.#closed;
  }

  save(): void {
    const { slot } = this.#claim;
    slot.folder.guarded(() => slot.save());
  }

  #submit<T>(run: () => T): Promise<T> {
    if (this.#closed) return Promise.reject(portClosed());
    return this.#claim.controller.queue.submit(this, run);
  }

  #transact(direction: 'read' | 'write', op: Op, address: number, bytes: Uint8Array): void {
    const { slot } = this.#claim;
    if (slot.powerLoss) throw slot.powerLoss;
    if (slot.isTraced) this.#driveTraced(direction, op, address, bytes);
    else this.#drive(direction, op, address, bytes);
  }

  #driveTraced(direction: 'read' | 'write', op: Op, address: number, bytes: Uint8Array): void {
    this.#claim.slot.traceTransaction(
      () => this.#drive(direction, op, address, bytes),
      () => describeTransfer(direction, op, address, bytes),
    );
  }

  #drive(direction: 'read' | 'write', op: Op, address: number, bytes: Uint8Array): void {
    const { slot, model } = this.#claim;
    try {
      if (!this.#isAbsent) {
        if (direction === 'read') return model.read(op, address, bytes, this.#settings);
        return model.write(op, address, bytes, this.#settings);
      }
    } catch (error) {
      throw slot.folder.explain(error);
    }
    // With no chip to drive them, the lines float high.
    if (direction === 'read') bytes.fill(0xff);
    slot.remark('no chip answers');
  }

  #poll(poll: Poll<Op>): number {
    const { slot, model } = this.#claim;
    const { clock } = slot;
    const deadlineUs = clock.nowUs() + poll.timeoutUs;
    const bytes = (this.#pollBuffers[poll.size] ??= new Uint8Array(poll.size));
    for (let reads = 1, isLast = false; ; reads++) {
      const { before } = poll;
      const changesAtUs = model.busyUntilUs > clock.nowUs() ? model.busyUntilUs : undefined;
      if (before) this.#transact('write', before.op, before.address, before.data);
      this.#transact('read', poll.op, poll.address, bytes);
      let value = 0;
      for (let index = bytes.length - 1; index >= 0; index--) value = value * 256 + bytes[index];
      if ((value & poll.mask) >>> 0 === poll.value) {
        if (value & poll.errorMask) throw pollFailed(value);
        return value;
      }
      if (isLast) throw pollTimedOut(value, poll.timeoutUs);
      // Reads that would all give the same answer are skipped.
      const nextUs = changesAtUs ?? (reads < HONEST_POLLS ? 0 : deadlineUs);
      const wakeUs = Math.max(nextUs, clock.nowUs() + poll.intervalUs);
      isLast = wakeUs >= deadlineUs;
      clock.spend(Math.min(wakeUs, deadlineUs) - clock.nowUs());
    }
  }
}
