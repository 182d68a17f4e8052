/**
 * Mapping base addresses. Where the chips of an interface have different bases, the address picks
 * the chip: the one with the highest base that is not above it.
 */
import { hex } from '../../support/describe.js';
import { notSupported } from '../../target/port.js';
import type { Target } from '../../target/target.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';

const BASE_STEP = 2 ** 24;
const MAX_BASE = 2 ** 31 - BASE_STEP;

export interface Mapped {
  readonly itf: number;
  readonly cs: number;
  readonly hasKey: boolean;
  readonly base: number;
}

export function checkBase(target: Target, mba: number): number {
  if (checkUnsigned('mba', mba, MAX_BASE) % BASE_STEP !== 0) {
    throw invalidArgument(`mba must be a multiple of 16 MiB, not ${hex(mba)}.`);
  }
  if (mba > 0 && target.board.chip === 'gap8') throw notSupported('GAP8 has no MBA setting.');
  return mba;
}

/** Which of the `open` devices gets the addresses `first` to `last` of a transfer on `own`. */
export function chipFor<Device extends Mapped>(
  own: Device,
  open: Iterable<Device>,
  first: number,
  last: number,
): Device {
  const others = [...open].filter(({ itf, cs }) => itf === own.itf && cs !== own.cs);
  // Among equal bases, the device that was asked comes first.
  const highestFirst = [own, ...others].sort((one, other) => other.base - one.base);
  const chip = highestFirst.find(({ base }) => base <= first);
  if (!chip) {
    throw invalidArgument(
      `No open chip is mapped at ${hex(first)}; this one starts at ${hex(own.base)}.`,
      'Add mba to the address.',
    );
  }
  if (chip !== highestFirst.find(({ base }) => base <= last)) {
    throw notSupported(`The transfer at ${hex(first)} runs on into the range of another chip.`);
  }
  if (chip !== own && (chip.hasKey || own.hasKey)) {
    throw notSupported(`With AES, ${hex(first)} must be reached through the device of its chip.`);
  }
  return chip;
}
