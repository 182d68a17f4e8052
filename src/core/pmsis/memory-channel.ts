/** What HyperBus and OctoSPI have in common: on GAP9 they are one controller. */
import { allInOrder } from '../support/in-order.js';
import { splitAt } from '../support/range.js';
import type { MemoryDevice } from '../target/board.js';
import type { MemoryPort } from '../target/memory-port.js';
import { notSupported } from '../target/port.js';
import { openPort, type Target } from '../target/target.js';
import { BlockCipher, type pi_aes_utils_conf } from './aes.js';
import { checkUnsigned, invalidArgument } from './arguments.js';
import { deviceAt, type DriverState } from './device.js';

type MemoryBus = 'hyper' | 'octospi';

/** The fields that `pi_hyper_conf` and `pi_octospi_conf` share. */
export interface ChannelConf {
  readonly id: number;
  readonly cs: number;
  /** 0 for a flash, 1 for a RAM. */
  readonly type: number;
  readonly baudrate: number;
  readonly burst_length: number;
  readonly xip_en: number;
  readonly aes_conf: pi_aes_utils_conf | undefined;
}

/** A 2D transfer moves `length` bytes, then goes on `stride` bytes after the start of that line. */
export interface Shape {
  readonly stride: number;
  readonly length: number;
}

interface Piece {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** The bus transactions that make up a transfer: one for each line, if the port takes that much. */
function piecesOf(whole: Piece, shape: Shape | undefined, limit: number): Piece[] {
  const { address, bytes } = whole;
  if (!shape && bytes.length <= limit) return [whole];
  const { stride, length } = shape ?? { stride: 0, length: bytes.length };
  const pieces: Piece[] = [];
  for (let offset = 0, line = address; offset < bytes.length; offset += length, line += stride) {
    const range = { address: line, size: Math.min(length, bytes.length - offset) };
    // Cutting at aligned addresses keeps bus words whole.
    const cuts = range.size <= limit ? [range] : splitAt(range, limit - (limit % 16));
    for (const cut of cuts) {
      const start = offset + cut.address - line;
      pieces.push({ address: cut.address, bytes: bytes.subarray(start, start + cut.size) });
    }
  }
  return pieces;
}

function checkSpan({ address, bytes }: Piece, shape: Shape | undefined): void {
  checkUnsigned('The address', address);
  let end = address + bytes.length;
  if (shape) {
    checkUnsigned('stride', shape.stride);
    if (checkUnsigned('length', shape.length) === 0) throw invalidArgument('length must not be 0.');
    end += Math.max(0, Math.ceil(bytes.length / shape.length) - 1) * (shape.stride - shape.length);
  }
  if (end > 2 ** 32) throw invalidArgument('The transfer runs past the 32-bit address space.');
}

/** One chip select. Every method queues its requests before it returns. */
export class MemoryChannel<Op> implements DriverState {
  #isAesEnabled: boolean;

  constructor(
    readonly port: MemoryPort<MemoryBus, Op>,
    private readonly cipher: BlockCipher | undefined,
    readonly isXipEnabled: boolean,
  ) {
    this.#isAesEnabled = cipher !== undefined;
  }

  /** Returns the setting before. Without a key, turning it on is harmless. */
  enableAes(enabled: boolean): boolean {
    const before = this.#isAesEnabled;
    this.#isAesEnabled = enabled;
    return before;
  }

  async read(op: Op, address: number, bytes: Uint8Array, shape?: Shape): Promise<void> {
    const cipher = this.#prepare({ address, bytes }, shape);
    const pieces = piecesOf({ address, bytes }, shape, this.port.limits.readBytes);
    await allInOrder(pieces.map((piece) => this.port.read(op, piece.address, piece.bytes)));
    cipher?.decryptInPlace(bytes);
  }

  async write(op: Op, address: number, plain: Uint8Array, shape?: Shape): Promise<void> {
    const bytes = this.#prepare({ address, bytes: plain }, shape)?.encrypt(plain) ?? plain;
    const pieces = piecesOf({ address, bytes }, shape, this.port.limits.writeBytes);
    if (pieces.length === 1) return this.port.write(op, address, bytes);
    await allInOrder(pieces.map((piece) => this.port.write(op, piece.address, piece.bytes)));
  }

  /** Reads as an execute-in-place refill does: not while XIP is locked. */
  async refill(op: Op, address: number, bytes: Uint8Array): Promise<void> {
    if (!this.isXipEnabled) throw invalidArgument('The device was opened without xip_en.');
    if (!this.port.refillXip) throw notSupported('Only the simulator can do an XIP refill.');
    const cipher = this.#prepare({ address, bytes }, undefined);
    await this.port.refillXip(op, address, bytes);
    cipher?.decryptInPlace(bytes);
  }

  close(): Promise<void> {
    return this.port.close();
  }

  /** Checks a transfer, and gives the cipher that applies to it. */
  #prepare(whole: Piece, shape: Shape | undefined): BlockCipher | undefined {
    checkSpan(whole, shape);
    const cipher = this.#isAesEnabled ? this.cipher : undefined;
    if (cipher && shape) throw notSupported('A 2D transfer with AES is not supported.');
    cipher?.checkAligned(whole.address, whole.bytes.length);
    return cipher;
  }
}

/** `defaultBurstNs` applies to a RAM whose configuration sets no limit: it has to refresh. */
export async function openChannel<Op>(
  target: Target,
  bus: MemoryBus,
  conf: ChannelConf,
  defaultBurstNs: number,
): Promise<MemoryChannel<Op>> {
  const device = deviceAt(target, bus, conf.id, conf.cs) as MemoryDevice & { bus: MemoryBus };
  const kind = ['flash', 'ram'][checkUnsigned('type', conf.type, 1)];
  if (device.kind !== kind) {
    throw invalidArgument(`The configuration's type is ${kind}, but ${device.name} is not.`);
  }
  const baudrate = checkUnsigned('baudrate', conf.baudrate);
  const fallbackNs = kind === 'ram' ? defaultBurstNs : 0;
  const burstNs = conf.burst_length > 0 ? conf.burst_length : fallbackNs;
  const cipher = conf.aes_conf?.enabled ? new BlockCipher(conf.aes_conf, target.board) : undefined;

  const port = (await openPort(target, device)) as MemoryPort<MemoryBus, Op>;
  try {
    await port.configure({ baudrate, burstNs });
  } catch (error) {
    await port.close();
    throw error;
  }
  return new MemoryChannel(port, cipher, Boolean(conf.xip_en));
}
