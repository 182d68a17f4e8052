/** The cluster's HyperBus calls: each starts a transfer, which its request can then wait for. */
import { ClusterRequest, startRequest, waitForRequest } from '../cluster.js';
import type { pi_device } from '../device.js';
import { copy } from './state.js';

export class pi_cl_hyper_req_t extends ClusterRequest {}

/** `ext2loc` is 1 to read from the memory and 0 to write to it. */
export function pi_cl_hyper_copy(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  ext2loc: number,
  req: pi_cl_hyper_req_t,
): void {
  startRequest(req, copy(device, ext2loc ? 'read' : 'write', hyper_addr, buffer, size));
}

export function pi_cl_hyper_copy_2d(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  ext2loc: number,
  req: pi_cl_hyper_req_t,
): void {
  const direction = ext2loc ? 'read' : 'write';
  startRequest(req, copy(device, direction, hyper_addr, buffer, size, { stride, length }));
}

export function pi_cl_hyper_read(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  req: pi_cl_hyper_req_t,
): void {
  pi_cl_hyper_copy(device, hyper_addr, buffer, size, 1, req);
}

export function pi_cl_hyper_read_2d(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  req: pi_cl_hyper_req_t,
): void {
  pi_cl_hyper_copy_2d(device, hyper_addr, buffer, size, stride, length, 1, req);
}

export function pi_cl_hyper_read_wait(req: pi_cl_hyper_req_t): Promise<void> {
  return waitForRequest(req);
}

export function pi_cl_hyper_write(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  req: pi_cl_hyper_req_t,
): void {
  pi_cl_hyper_copy(device, hyper_addr, buffer, size, 0, req);
}

export function pi_cl_hyper_write_2d(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  req: pi_cl_hyper_req_t,
): void {
  pi_cl_hyper_copy_2d(device, hyper_addr, buffer, size, stride, length, 0, req);
}

export function pi_cl_hyper_write_wait(req: pi_cl_hyper_req_t): Promise<void> {
  return waitForRequest(req);
}
