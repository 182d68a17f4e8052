import { toError } from '../../support/errors.js';
import { checkUnsigned, sizedBuffer } from '../arguments.js';
import { type pi_device, stateOf } from '../device.js';
import { type pi_err_t, PI_OK, statusOf } from '../status.js';
import { UartState } from './state.js';

/** Every read and write of the API comes down to this. It throws at once if it cannot be queued. */
export function startTransfer(
  device: pi_device,
  direction: 'read' | 'write',
  buffer: Uint8Array,
  size: number,
  timeoutUs = 0,
): Promise<void> {
  const state = stateOf(device, UartState);
  return state[direction](sizedBuffer(buffer, size), checkUnsigned('The timeout', timeoutUs));
}

/** Records why a call fails, and gives the code that it returns. */
export function failureCode(device: pi_device, error: unknown): pi_err_t {
  device.lastError = toError(error);
  return statusOf(error);
}

export async function blockOn(...request: Parameters<typeof startTransfer>): Promise<pi_err_t> {
  try {
    await startTransfer(...request);
    return PI_OK;
  } catch (error) {
    return failureCode(request[0], error);
  }
}
