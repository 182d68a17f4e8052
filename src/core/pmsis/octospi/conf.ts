import type { pi_aes_utils_conf } from '../aes.js';
import { PI_DEVICE_SPI_TYPE } from '../device.js';

export type pi_octospi_type_e = number;
export const PI_OCTOSPI_TYPE_FLASH = 0;
export const PI_OCTOSPI_TYPE_RAM = 1;

export const PI_OCTOSPI_FLAG_CMD_SIZE_OFFSET = 0;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_OFFSET = 4;
export const PI_OCTOSPI_FLAG_LINE_OFFSET = 8;
export const PI_OCTOSPI_FLAG_CMD_RATE_OFFSET = 12;
export const PI_OCTOSPI_FLAG_ADDR_RATE_OFFSET = 13;
export const PI_OCTOSPI_FLAG_DATA_RATE_OFFSET = 14;
export const PI_OCTOSPI_FLAG_DATA_RATE_MSB_OFFSET = 15;

/** For `op.flags`. With none of them, an operation is octal DTR with no command or address. */
export type pi_octospi_flags_e = number;
export const PI_OCTOSPI_FLAG_CMD_SIZE_0 = 0x0000;
export const PI_OCTOSPI_FLAG_CMD_SIZE_1 = 0x0001;
export const PI_OCTOSPI_FLAG_CMD_SIZE_2 = 0x0002;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_0 = 0x0000;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_1 = 0x0010;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_2 = 0x0020;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_3 = 0x0030;
export const PI_OCTOSPI_FLAG_ADDR_SIZE_4 = 0x0040;
export const PI_OCTOSPI_FLAG_LINE_OCTO = 0x0000;
export const PI_OCTOSPI_FLAG_LINE_QUAD = 0x0100;
export const PI_OCTOSPI_FLAG_LINE_SINGLE = 0x0200;
export const PI_OCTOSPI_FLAG_CMD_DTR = 0x0000;
export const PI_OCTOSPI_FLAG_CMD_STR = 0x1000;
export const PI_OCTOSPI_FLAG_ADDR_DTR = 0x0000;
export const PI_OCTOSPI_FLAG_ADDR_STR = 0x2000;
export const PI_OCTOSPI_FLAG_DATA_DTR = 0x0000;
export const PI_OCTOSPI_FLAG_DATA_STR = 0x4000;
export const PI_OCTOSPI_FLAG_DATA_DTR_LSB = 0x0000;
/** Swaps the two data bytes of each clock. */
export const PI_OCTOSPI_FLAG_DATA_DTR_MSB = 0x8000;

export const PI_OCTOSPI_CMD_AUTO_RW_BIT_READ_OFFSET = 16;
export const PI_OCTOSPI_CMD_AUTO_RW_BIT_EN_OFFSET = 17;
export const PI_OCTOSPI_CMD_ADDR_OFFSET = 18;

/** For `op.cmd`, above the opcode. */
export type pi_octospi_cmd_e = number;
/** The automatic bit is 1 in a read. Without this flag, it is 1 in a write. */
export const PI_OCTOSPI_CMD_AUTO_RW_BIT_SET_READ = 0x1_0000;
/** The direction of the transfer decides the opcode's top bit. */
export const PI_OCTOSPI_CMD_AUTO_RW_BIT_EN = 0x2_0000;
/** Only even addresses go on the bus. */
export const PI_OCTOSPI_CMD_ADDR_EVEN = 0x4_0000;

export type pi_octospi_ioctl_cmd = number;
/** The argument is the operation for transfers that give none. */
export const PI_OCTOSPI_IOCTL_SET_OP = 0;
/** The argument is the operation for execute-in-place refills. */
export const PI_OCTOSPI_IOCTL_SET_XIP_OP = 1;
/** The argument is 0 or 1, and the result is the setting before. */
export const PI_OCTOSPI_IOCTL_ENABLE_AES = 2;
/** The argument is a new `mba`. */
export const PI_OCTOSPI_IOCTL_MBA = 3;

/** An SPI operation. Any object with these fields will do. */
export class pi_octospi_op_conf {
  /** The opcode in bits 15:0, with `PI_OCTOSPI_CMD_*`. Of two bytes, the high one goes first. */
  cmd = 0;
  /** Dummy clocks between the address and the data. */
  latency = 0;
  flags: pi_octospi_flags_e = 0;
}

export class pi_octospi_conf {
  device = PI_DEVICE_SPI_TYPE;
  /** The interface. */
  id = 0;
  xip_en = 0;
  cs = 0;
  type: pi_octospi_type_e = PI_OCTOSPI_TYPE_FLASH;
  /** The highest bus clock in Hz; 0 leaves it to the controller. */
  baudrate = 0;
  /** The longest burst in ns. Unless it is positive, a RAM gets 2000 and a flash has no limit. */
  burst_length = -1;
  aes_conf: pi_aes_utils_conf | undefined = undefined;
  /** The address at which the chip appears on its interface: a multiple of 16 MiB, below 2 GiB. */
  mba = 0;
}

export { pi_octospi_conf as pi_octospi_conf_t, pi_octospi_op_conf as pi_octospi_op_conf_t };

export function pi_octospi_conf_init(conf: pi_octospi_conf): void {
  Object.assign(conf, new pi_octospi_conf());
}
