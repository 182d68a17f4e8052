/** The cluster's UART calls: each starts a transfer, which its request can then wait for. */
import { toError } from '../../support/errors.js';
import { ClusterRequest, startRequest, waitForRequest } from '../cluster.js';
import type { pi_device } from '../device.js';
import { type pi_err_t, PI_OK } from '../status.js';
import { failureCode, startTransfer } from './transfer.js';

export class pi_cl_uart_req_t extends ClusterRequest {}

function start(req: pi_cl_uart_req_t, ...request: Parameters<typeof startTransfer>): pi_err_t {
  try {
    startRequest(req, startTransfer(...request));
    return PI_OK;
  } catch (error) {
    startRequest(req, Promise.reject(toError(error)));
    return failureCode(request[0], error);
  }
}

export function pi_cl_uart_write(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  req: pi_cl_uart_req_t,
): pi_err_t {
  return start(req, device, 'write', buffer, size);
}

export function pi_cl_uart_write_byte(
  device: pi_device,
  byte: Uint8Array,
  req: pi_cl_uart_req_t,
): pi_err_t {
  return pi_cl_uart_write(device, byte, 1, req);
}

export function pi_cl_uart_write_wait(req: pi_cl_uart_req_t): Promise<void> {
  return waitForRequest(req);
}

export function pi_cl_uart_read(
  device: pi_device,
  buffer: Uint8Array,
  size: number,
  req: pi_cl_uart_req_t,
): pi_err_t {
  return start(req, device, 'read', buffer, size);
}

export function pi_cl_uart_read_byte(
  device: pi_device,
  byte: Uint8Array,
  req: pi_cl_uart_req_t,
): pi_err_t {
  return pi_cl_uart_read(device, byte, 1, req);
}

export function pi_cl_uart_read_wait(req: pi_cl_uart_req_t): Promise<void> {
  return waitForRequest(req);
}
