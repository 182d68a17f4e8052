/** From the flag words of a `pi_octospi_op_conf` to the transaction that a port takes. */
import { count, hex, listed } from '../../support/describe.js';
import type { SpiOp, SpiRate } from '../../target/memory-port.js';
import { notSupported } from '../../target/port.js';
import type { SpiMode, Target } from '../../target/target.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';
import {
  PI_OCTOSPI_CMD_ADDR_EVEN,
  PI_OCTOSPI_CMD_AUTO_RW_BIT_EN,
  PI_OCTOSPI_CMD_AUTO_RW_BIT_SET_READ,
  PI_OCTOSPI_FLAG_ADDR_SIZE_OFFSET,
  PI_OCTOSPI_FLAG_ADDR_STR,
  PI_OCTOSPI_FLAG_CMD_STR,
  PI_OCTOSPI_FLAG_DATA_DTR_MSB,
  PI_OCTOSPI_FLAG_DATA_STR,
  PI_OCTOSPI_FLAG_LINE_OFFSET,
  type pi_octospi_op_conf,
} from './conf.js';

export type Direction = 'read' | 'write';

const KNOWN_FLAGS = 0xf373;
const MAX_CMD = 0x7_ffff;
const MAX_LATENCY = 255;
const LINES = [8, 4, 1] as const;

function opcodeOf(cmd: number, commandBytes: number, direction: Direction): number {
  if (commandBytes === 0) return 0;
  let opcode = cmd & 0xffff;
  if (commandBytes === 1 && opcode > 0xff) {
    if (opcode & 0xff) throw invalidArgument(`The command ${hex(opcode)} does not fit in 1 byte.`);
    // The vendor's PSRAM driver gives its one-byte register commands in bits 15:8.
    opcode >>= 8;
  }
  if (!(cmd & PI_OCTOSPI_CMD_AUTO_RW_BIT_EN)) return opcode;
  const topBit = 1 << (8 * commandBytes - 1);
  const setIn: Direction = cmd & PI_OCTOSPI_CMD_AUTO_RW_BIT_SET_READ ? 'read' : 'write';
  return direction === setIn ? opcode | topBit : opcode & ~topBit;
}

function rateOf(singleRateFlag: number): SpiRate {
  return singleRateFlag ? 'str' : 'dtr';
}

export function decodeOp(conf: pi_octospi_op_conf, direction: Direction): SpiOp {
  const cmd = checkUnsigned('cmd', conf.cmd, MAX_CMD);
  const flags = checkUnsigned('flags', conf.flags);
  const commandBytes = flags & 0b11;
  const addressBytes = (flags >> PI_OCTOSPI_FLAG_ADDR_SIZE_OFFSET) & 0b111;
  const lines = LINES.at((flags >> PI_OCTOSPI_FLAG_LINE_OFFSET) & 0b11);
  if (flags & ~KNOWN_FLAGS || commandBytes > 2 || addressBytes > 4 || lines === undefined) {
    throw invalidArgument(
      `The flags ${hex(flags, 4)} describe no operation.`,
      'Give a command of 0-2 bytes in bits 1:0, an address of 0-4 in bits 6:4, lines 0-2 in bits 9:8, and rates in bits 15:12.',
    );
  }
  const dataRate = rateOf(flags & PI_OCTOSPI_FLAG_DATA_STR);
  return {
    command: opcodeOf(cmd, commandBytes, direction),
    commandBytes,
    addressBytes,
    latency: checkUnsigned('latency', conf.latency, MAX_LATENCY),
    lines,
    // Callers leave the rate of a missing phase at 0, which would ask a plain SPI port for DTR.
    commandRate: commandBytes > 0 ? rateOf(flags & PI_OCTOSPI_FLAG_CMD_STR) : dataRate,
    addressRate: addressBytes > 0 ? rateOf(flags & PI_OCTOSPI_FLAG_ADDR_STR) : dataRate,
    dataRate,
    swapPairs: dataRate === 'dtr' && (flags & PI_OCTOSPI_FLAG_DATA_DTR_MSB) !== 0,
    evenAddress: addressBytes > 0 && (cmd & PI_OCTOSPI_CMD_ADDR_EVEN) !== 0,
  };
}

function modeOf({ lines, commandRate, addressRate, dataRate }: SpiOp): SpiMode {
  if (lines !== 8) return lines === 1 ? '1s' : '4s';
  return [commandRate, addressRate, dataRate].includes('dtr') ? '8d' : '8s';
}

export function checkMode(target: Target, op: SpiOp): void {
  if (target.spiModes.includes(modeOf(op))) return;
  throw notSupported(
    `The SPI controller of ${target.label} has no mode ${modeOf(op)}.`,
    `Use ${listed(target.spiModes, 'or')}.`,
  );
}

/** A controller would drop the upper bits, and reach another place in the chip. */
export function checkAddressFits({ addressBytes }: SpiOp, address: number): void {
  if (addressBytes === 0 || addressBytes === 4 || address < 1 << (8 * addressBytes)) return;
  throw invalidArgument(
    `The address ${hex(address)} does not fit in ${count(addressBytes, 'byte')}.`,
    'Use a larger address size, with a command that takes it.',
  );
}
