/** The cluster's OctoSPI calls: each starts a transfer, which its request can then wait for. */
import { ClusterRequest, startRequest, waitForRequest } from '../cluster.js';
import type { pi_device } from '../device.js';
import { copy, type OptionalOp } from './state.js';

export class pi_cl_octospi_req_t extends ClusterRequest {}

/** `ext2loc` is 1 to read from the memory and 0 to write to it. */
export function pi_cl_octospi_copy(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  ext2loc: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  startRequest(req, copy(device, ext2loc ? 'read' : 'write', octospi_addr, buffer, size, op));
}

export function pi_cl_octospi_copy_2d(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  ext2loc: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  const direction = ext2loc ? 'read' : 'write';
  startRequest(req, copy(device, direction, octospi_addr, buffer, size, op, { stride, length }));
}

export function pi_cl_octospi_read(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  pi_cl_octospi_copy(device, octospi_addr, buffer, size, 1, op, req);
}

export function pi_cl_octospi_read_2d(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  pi_cl_octospi_copy_2d(device, octospi_addr, buffer, size, stride, length, 1, op, req);
}

export function pi_cl_octospi_read_wait(req: pi_cl_octospi_req_t): Promise<void> {
  return waitForRequest(req);
}

export function pi_cl_octospi_write(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  pi_cl_octospi_copy(device, octospi_addr, buffer, size, 0, op, req);
}

export function pi_cl_octospi_write_2d(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op: OptionalOp,
  req: pi_cl_octospi_req_t,
): void {
  pi_cl_octospi_copy_2d(device, octospi_addr, buffer, size, stride, length, 0, op, req);
}

export function pi_cl_octospi_write_wait(req: pi_cl_octospi_req_t): Promise<void> {
  return waitForRequest(req);
}
