/** One SPI operation as a user spells it out, with no driver and no probe around it. */
import type { pi_octospi_op_conf } from '../../pmsis/octospi/conf.js';
import { octospiLimits } from '../../pmsis/octospi/extensions.js';
import {
  pi_octospi_close,
  pi_octospi_read,
  pi_octospi_write,
} from '../../pmsis/octospi/octospi.js';
import { checkAddressFits, decodeOp } from '../../pmsis/octospi/op.js';
import { count, hex } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import type { MemoryDevice } from '../../target/board.js';
import type { SpiMode, Target } from '../../target/target.js';
import { flagsFor, openSpiBus } from './bus.js';

/** Reading after another opcode is no safeguard: the chip takes the idle line for an address. */
const READ_OPCODES = {
  flash: [
    ...[0x03, 0x0b, 0x0c, 0x13, 0xeb, 0xec, 0xee, 0xfd], // the array
    ...[0x4b, 0x5a, 0x90, 0x9f, 0xab], // identity
    ...[0x05, 0x15, 0x2b, 0x35, 0x48, 0x70, 0x71, 0x85], // registers
  ],
  ram: [0x00, 0x20, 0x40],
};

export interface OpSpelling {
  readonly cmd: number;
  readonly commandBytes: number;
  readonly address?: number;
  /** By default: none without an address, 4 in the octal modes, otherwise 3. */
  readonly addressBytes?: number;
  readonly latency?: number;
  readonly mode?: SpiMode;
  /** A PMSIS flag word, which stands for the sizes and the mode. */
  readonly flags?: number;
  /** How many bytes to read, or the bytes to write. */
  readonly data: number | Uint8Array;
}

export interface RawOp {
  readonly op: pi_octospi_op_conf;
  readonly address: number;
  readonly data: number | Uint8Array;
  /** The command as it goes on the wire. */
  readonly command: string;
  readonly firstByte: number | undefined;
}

function badOp(what: string, fix?: string): UsageError {
  return new UsageError('BAD_OP', { what, fix });
}

function flagsOf({ cmd, commandBytes, address, addressBytes, mode = '1s' }: OpSpelling): number {
  if (cmd > 0xffff) throw badOp(`The command ${hex(cmd)} is longer than 2 bytes.`);
  const usualBytes = mode.startsWith('8') ? 4 : 3;
  const size = addressBytes ?? (address === undefined ? 0 : usualBytes);
  if (size > 4) throw badOp(`An address has at most 4 bytes, not ${size}.`);
  return flagsFor(mode, commandBytes, size);
}

/** Checks everything that does not depend on the target. */
export function rawOpFrom(spelling: OpSpelling): RawOp {
  const { cmd, latency = 0, address = 0, data } = spelling;
  const op = { cmd, latency, flags: spelling.flags ?? flagsOf(spelling) };
  const wire = decodeOp(op, typeof data === 'number' ? 'read' : 'write');
  if (spelling.address !== undefined && wire.addressBytes === 0) {
    throw badOp(
      `The address ${hex(address)} does not fit in 0 bytes.`,
      'Give it a size, or leave it out.',
    );
  }
  checkAddressFits(wire, address);
  const firstByte = wire.commandBytes > 0 ? wire.command >> (8 * wire.commandBytes - 8) : undefined;
  const command = wire.commandBytes > 0 ? hex(wire.command, 2 * wire.commandBytes) : 'no command';
  return { op, address, data, command, firstByte };
}

/** Whether the operation is known to leave a chip of this kind as it is. */
export function isPureRead({ data, firstByte }: RawOp, kind: MemoryDevice['kind']): boolean {
  return (
    typeof data === 'number' && firstByte !== undefined && READ_OPCODES[kind].includes(firstByte)
  );
}

function checkWhole(target: Target, direction: string, size: number, limit: number): void {
  if (size <= limit) return;
  throw new UsageError('TRANSFER_TOO_LARGE', {
    what: `One operation on ${target.label} can ${direction} at most ${count(limit, 'byte')}, not ${size}.`,
    fix: `\`pidev octospi ${direction}\` takes any size.`,
  });
}

/** Resolves to the bytes that it read, if it is a read. */
export async function sendRawOp(
  target: Target,
  device: MemoryDevice,
  { op, address, data }: RawOp,
): Promise<Buffer | undefined> {
  const bus = await openSpiBus(target, device);
  try {
    const { readBytes, writeBytes } = octospiLimits(bus);
    if (typeof data !== 'number') {
      checkWhole(target, 'write', data.length, writeBytes);
      await pi_octospi_write(bus, address, data, data.length, op);
      return undefined;
    }
    checkWhole(target, 'read', data, readBytes);
    const answer = Buffer.alloc(data);
    await pi_octospi_read(bus, address, answer, data, op);
    return answer;
  } finally {
    await pi_octospi_close(bus);
  }
}
