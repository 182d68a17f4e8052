/** The address space of an I3C bus. */
import { hex } from '../../support/describe.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';

export const BROADCAST_ADDRESS = 0x7e;
const MAX_ADDRESS = 0x7f;
const FIRST_DYNAMIC_ADDRESS = 0x08;

/** Datasheets often give the first byte on the wire: the address, then the read bit. */
export function checkAddress(address: number): number {
  if (checkUnsigned('An address', address) <= MAX_ADDRESS) return address;
  const fix = `If that is the 8-bit form, with the read/write bit, use ${hex(address >> 1, 2)}.`;
  throw invalidArgument(
    `${hex(address)} is not a 7-bit address.`,
    address <= 0xff ? fix : undefined,
  );
}

/** One flipped bit must not turn a dynamic address into a broadcast. */
function isAssignable(address: number): boolean {
  const differences = address ^ BROADCAST_ADDRESS;
  return address >= FIRST_DYNAMIC_ADDRESS && (differences & (differences - 1)) !== 0;
}

export const ASSIGNABLE_ADDRESSES: readonly number[] = [...Array(MAX_ADDRESS + 1).keys()].filter(
  isAssignable,
);

export function checkAssignable(address: number): number {
  if (isAssignable(checkAddress(address))) return address;
  throw invalidArgument(
    `${hex(address, 2)} is reserved, and cannot be a dynamic address.`,
    'Choose one from 0x08 to 0x7d, other than 0x3e, 0x5e, 0x6e, 0x76, 0x7a and 0x7c.',
  );
}
