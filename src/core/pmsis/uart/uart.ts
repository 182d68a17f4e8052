/**
 * The UART API. Reads and writes have a queue each, and a read ends only when all its bytes have
 * come. A call gives 0 or a `pi_err_t`, with the reason in `device.lastError`; after a timeout or
 * an abort, that error's `details.transferred` says how many bytes moved.
 */
import { toError } from '../../support/errors.js';
import { complete } from '../completion.js';
import { closeDevice, openWith, type pi_device } from '../device.js';
import { type pi_evt_t, takeForTransfer } from '../event.js';
import { type pi_err_t, PI_OK } from '../status.js';
import { openUart } from './open.js';
import { blockOn, failureCode, startTransfer } from './transfer.js';

/** Resolves to 0, or to -1 with the reason in `device.lastError`. */
export function pi_uart_open(device: pi_device): Promise<number> {
  return openWith(device, openUart);
}

/** Sends what is queued, unless flow control holds it back, then aborts both directions. */
export function pi_uart_close(device: pi_device): Promise<void> {
  return closeDevice(device);
}

/** Ends when the transmitter has the last byte. `PI_UART_IOCTL_FLUSH` waits until it has left. */
export function pi_uart_write(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
): Promise<pi_err_t> {
  return blockOn(device, 'write', buffer, size);
}

export function pi_uart_read(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
): Promise<pi_err_t> {
  return blockOn(device, 'read', buffer, size);
}

export function pi_uart_write_byte(device: pi_device, byte: Uint8Array): Promise<pi_err_t> {
  return pi_uart_write(device, byte, 1);
}

export function pi_uart_read_byte(device: pi_device, byte: Uint8Array): Promise<pi_err_t> {
  return pi_uart_read(device, byte, 1);
}

/** `PI_ERR_TIMEOUT` if the time runs out, which stops the transfer. A timeout of 0 is none. */
export function pi_uart_write_timeout(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  timeout_us: number,
): Promise<pi_err_t> {
  return blockOn(device, 'write', buffer, size, timeout_us);
}

/** As `pi_uart_write_timeout`. The bytes that came in time are in the buffer. */
export function pi_uart_read_timeout(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  timeout_us: number,
): Promise<pi_err_t> {
  return blockOn(device, 'read', buffer, size, timeout_us);
}

/** The event completes in every case, also when the transfer cannot be queued. */
function startWithEvent(
  device: pi_device,
  direction: 'read' | 'write',
  buffer: Uint8Array,
  size: number,
  evt: pi_evt_t,
): pi_err_t {
  takeForTransfer(evt);
  const fail = (error: unknown): void => complete(evt, toError(error));
  try {
    startTransfer(device, direction, buffer, size, evt.timeoutUs).then(() => complete(evt), fail);
    return PI_OK;
  } catch (error) {
    queueMicrotask(() => fail(error));
    return failureCode(device, error);
  }
}

/** `pi_evt_timeout_set` gives the transfer a timeout. */
export function pi_uart_write_async(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  callback: pi_evt_t,
): pi_err_t {
  return startWithEvent(device, 'write', buffer, size, callback);
}

export function pi_uart_read_async(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  callback: pi_evt_t,
): pi_err_t {
  return startWithEvent(device, 'read', buffer, size, callback);
}

export function pi_uart_write_byte_async(
  device: pi_device,
  byte: Uint8Array,
  callback: pi_evt_t,
): pi_err_t {
  return pi_uart_write_async(device, byte, 1, callback);
}
