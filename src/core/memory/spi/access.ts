/** Reads, programs and erases the array of a NOR flash, in one mode. */
import type { pi_octospi_op_conf } from '../../pmsis/octospi/conf.js';
import { octospiDigest, octospiLimits, octospiWritePages } from '../../pmsis/octospi/extensions.js';
import { pi_octospi_read } from '../../pmsis/octospi/octospi.js';
import { allInOrder } from '../../support/in-order.js';
import { alignDown, alignUp } from '../../support/range.js';
import type { MemoryDevice } from '../../target/board.js';
import type { Erase, NorDescription } from './description.js';
import type { FastMode } from './modes.js';
import { NOR, type Protocol } from './protocol.js';
import { explainWait, waitUntilReady } from './waiting.js';

/** Every method queues its requests before it returns. */
export class ArrayAccess {
  readonly #addressBytes: number;
  readonly #hasOwnOpcodes: boolean;
  readonly #readOp: pi_octospi_op_conf;
  /** A page program has to be one bus transaction. */
  readonly #pieceBytes: number;

  constructor(
    readonly protocol: Protocol,
    private readonly device: MemoryDevice,
    private readonly chip: NorDescription,
    readonly fastMode?: FastMode,
  ) {
    this.#addressBytes = chip.fourByte ? 4 : 3;
    this.#hasOwnOpcodes = chip.fourByte === 'opcodes';
    const readOpcode =
      fastMode?.readOpcode ?? (this.#hasOwnOpcodes ? NOR.FAST_READ4 : NOR.FAST_READ);
    this.#readOp = protocol.arrayOp(readOpcode, this.#addressBytes, fastMode?.readLatency ?? 8);
    const { writeBytes } = octospiLimits(protocol.bus);
    this.#pieceBytes = Math.min(chip.pageBytes, 2 ** Math.floor(Math.log2(writeBytes)));
  }

  async read(address: number, into: Uint8Array): Promise<void> {
    if (into.length === 0) return;
    const { bus, unitBytes } = this.protocol;
    const start = alignDown(address, unitBytes);
    const size = alignUp(address + into.length, unitBytes) - start;
    const whole = size === into.length ? into : new Uint8Array(size);
    await pi_octospi_read(bus, start, whole, size, this.#readOp);
    if (whole !== into) into.set(whole.subarray(address - start, address - start + into.length));
  }

  digest(address: number, size: number): Promise<Uint8Array> {
    return octospiDigest(this.protocol.bus, address, size, this.#readOp);
  }

  async erase(address: number, { opcode, opcode4b, timing }: Erase): Promise<void> {
    const { protocol } = this;
    const op = protocol.op((this.#hasOwnOpcodes && opcode4b) || opcode, this.#addressBytes);
    await allInOrder([
      protocol.command(NOR.WREN),
      protocol.send(op, address),
      waitUntilReady(protocol, this.device, { doing: 'erasing', address }, timing),
    ]);
  }

  async program(address: number, data: Uint8Array): Promise<void> {
    if (data.length === 0) return;
    const { protocol } = this;
    const start = alignDown(address, protocol.unitBytes);
    const end = alignUp(address + data.length, protocol.unitBytes);
    // There is no byte mask, so half a clock is filled up with FF, which programs nothing.
    const whole = end - start === data.length ? data : new Uint8Array(end - start).fill(0xff);
    if (whole !== data) whole.set(data, address - start);

    const poll = protocol.readiness(this.chip.program);
    await octospiWritePages(protocol.bus, {
      enable: protocol.op(NOR.WREN),
      op: protocol.arrayOp(this.#hasOwnOpcodes ? NOR.PP4 : NOR.PP, this.#addressBytes),
      address: start,
      data: whole,
      pageBytes: this.#pieceBytes,
      poll,
      explain: (error, failedAt) => {
        const operation = { doing: 'programming', address: Math.max(failedAt, address) };
        return explainWait(error, this.device, operation, poll.timeoutUs);
      },
    });
  }
}
