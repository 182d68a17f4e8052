import { count } from '../../support/describe.js';

import type { SpiOp } from '../../target/memory-port.js';
import { notSupported } from '../../target/port.js';
import type { Target } from '../../target/target.js';
import { checkUnsigned, invalidArgument, sizedBuffer } from '../arguments.js';
import { type DriverState, type pi_device, stateOf } from '../device.js';
import type { MemoryChannel, Shape } from '../memory-channel.js';
import type { pi_octospi_conf, pi_octospi_op_conf } from './conf.js';
import { chipFor, type Mapped } from './mapping.js';
import { checkAddressFits, checkMode, decodeOp, type Direction } from './op.js';

/** Nothing, as C's NULL, stands for the operation that `PI_OCTOSPI_IOCTL_SET_OP` stored. */
export type OptionalOp = pi_octospi_op_conf | null | undefined;

/** Where a transfer goes, and in what form. */
interface Route {
  readonly channel: MemoryChannel<SpiOp>;
  readonly op: SpiOp;
  readonly address: number;
}

const OPEN_DEVICES = new WeakMap<Target, Set<OctospiState>>();

/** An open OctoSPI device. */
export class OctospiState implements DriverState, Mapped {
  readonly itf: number;
  readonly cs: number;
  readonly hasKey: boolean;
  base: number;
  storedOp: pi_octospi_op_conf | undefined;
  xipOp: pi_octospi_op_conf | undefined;
  /** Its addresses count from the start of its own chip, whatever the bases of the others. */
  isPinned = false;
  readonly #open: Set<OctospiState>;

  constructor(
    private readonly target: Target,
    readonly channel: MemoryChannel<SpiOp>,
    conf: pi_octospi_conf,
  ) {
    this.itf = conf.id;
    this.cs = conf.cs;
    this.hasKey = Boolean(conf.aes_conf?.enabled);
    this.base = conf.mba;
    this.#open = (OPEN_DEVICES.get(target) ?? new Set<OctospiState>()).add(this);
    OPEN_DEVICES.set(target, this.#open);
  }

  /** `span` counts the addresses from the transfer's first to its last. */
  route(given: OptionalOp, direction: Direction, octospiAddress: number, span: number): Route {
    const conf = given ?? this.storedOp;
    if (!conf) {
      throw invalidArgument(
        'The transfer has no operation.',
        'Pass one, or store one with PI_OCTOSPI_IOCTL_SET_OP.',
      );
    }
    const op = decodeOp(conf, direction);
    checkMode(this.target, op);
    checkUnsigned('The address', octospiAddress);
    if (op.addressBytes === 0) return { channel: this.channel, op, address: 0 };
    const last = octospiAddress + Math.max(0, span - 1);
    const chip = this.isPinned
      ? this
      : chipFor<OctospiState>(this, this.#open, octospiAddress, last);
    checkAddressFits(op, octospiAddress - chip.base);
    return { channel: chip.channel, op, address: octospiAddress - chip.base };
  }

  close(): Promise<void> {
    this.#open.delete(this);
    return this.channel.close();
  }
}

/** How far after the first line the last one starts. */
function lastLineOffset(size: number, shape: Shape | undefined): number {
  if (!shape || !(shape.length > 0)) return 0;
  return Math.max(0, Math.ceil(size / shape.length) - 1) * shape.stride;
}

/** A transfer can be cut to a port's limit only if each piece can say where it goes on. */
function checkResumable({ channel, op }: Route, direction: Direction, size: number): void {
  const limit = channel.port.limits[direction === 'read' ? 'readBytes' : 'writeBytes'];
  if (op.addressBytes > 0 || size <= limit) return;
  throw notSupported(
    `With no address, this target can ${direction} at most ${count(limit, 'byte')}, not ${size}.`,
  );
}

/** Every read and write of the API comes down to this. */
export async function copy(
  device: pi_device,
  direction: Direction,
  octospiAddress: number,
  buffer: Uint8Array,
  size: number,
  op: OptionalOp,
  shape?: Shape,
): Promise<void> {
  const state = stateOf(device, OctospiState);
  const bytes = sizedBuffer(buffer, size);
  const lineBytes = Math.min(size, shape?.length ?? size);
  const lastLine = lastLineOffset(size, shape);
  const lastLineBytes = lineBytes > 0 ? size % lineBytes || lineBytes : 0;
  const route = state.route(op, direction, octospiAddress, lastLine + lastLineBytes);
  // With no data, the command and the address still go out: that is how a flash is erased.
  if (size === 0 && !shape) return route.channel.port.write(route.op, route.address, bytes);
  checkAddressFits(route.op, route.address + lastLine);
  checkResumable(route, direction, lineBytes);
  return route.channel[direction](route.op, route.address, bytes, shape);
}
