/** `pi_err_t`, with the values of the vendor's `errno.h`. */
import { PidevError } from '../support/errors.js';

export type pi_err_t = number;

export const PI_OK = 0x00;
export const PI_FAIL = 0x01;
export const PI_ERR_INVALID_ARG = 0x02;
export const PI_ERR_INVALID_STATE = 0x03;
export const PI_ERR_INVALID_SIZE = 0x04;
export const PI_ERR_NOT_FOUND = 0x05;
export const PI_ERR_NOT_SUPPORTED = 0x06;
export const PI_ERR_TIMEOUT = 0x07;
export const PI_ERR_INVALID_CRC = 0x08;
export const PI_ERR_INVALID_VERSION = 0x09;
export const PI_ERR_INVALID_APP = 0x0a;
export const PI_ERR_INVALID_MAGIC_CODE = 0x0b;
export const PI_ERR_I2C_NACK = 0x100;
/** The vendor names this code and defines it nowhere, so it takes the value of its I2C twin. */
export const PI_ERR_I3C_NACK = PI_ERR_I2C_NACK;
export const PI_ERR_NO_MEM = 0x200;
export const PI_ERR_L2_NO_MEM = 0x201;

const STATUS_BY_CODE: Partial<Record<string, pi_err_t>> = {
  CANCELLED: PI_ERR_INVALID_STATE,
  NACK: PI_ERR_I3C_NACK,
  NO_DEVICE: PI_ERR_NOT_FOUND,
  NOT_OPEN: PI_ERR_INVALID_STATE,
  NOT_SUPPORTED: PI_ERR_NOT_SUPPORTED,
  SHORT_READ: PI_ERR_INVALID_SIZE,
};

/** The code that stands for a failure where the API has only a number to give. */
export function statusOf(error: unknown): pi_err_t {
  if (!(error instanceof PidevError)) return PI_FAIL;
  if (error.kind === 'timeout') return PI_ERR_TIMEOUT;
  return STATUS_BY_CODE[error.code] ?? (error.kind === 'usage' ? PI_ERR_INVALID_ARG : PI_FAIL);
}
