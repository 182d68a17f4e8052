import { DeviceError } from '../support/errors.js';

/**
 * For a breach of the datasheet that real silicon punishes only now and then. The simulator fails
 * every time, so that the mistake shows.
 */
export function timingViolation(what: string, fix: string): DeviceError {
  return new DeviceError('TIMING_VIOLATION', { what, fix });
}
