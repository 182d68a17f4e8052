/** Checks what C's types would have ruled out, and what C would have let run wild. */
import { count } from '../support/describe.js';
import { UsageError } from '../support/errors.js';

export function invalidArgument(what: string, fix?: string): UsageError {
  return new UsageError('INVALID_ARG', { what, fix });
}

/** A whole number from 0 to `max`. */
export function checkUnsigned(name: string, value: number, max = 0xffff_ffff): number {
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw invalidArgument(`${name} must be a whole number from 0 to ${max}, not ${String(value)}.`);
}

/** The first `size` bytes of a caller's buffer. */
export function sizedBuffer(buffer: Uint8Array, size: number): Uint8Array {
  if (!(buffer instanceof Uint8Array)) throw invalidArgument('The buffer must be a Uint8Array.');
  if (checkUnsigned('size', size) > buffer.length) {
    const held = count(buffer.length, 'byte');
    throw invalidArgument(`The size is ${size}, but the buffer holds only ${held}.`);
  }
  return size === buffer.length ? buffer : buffer.subarray(0, size);
}
