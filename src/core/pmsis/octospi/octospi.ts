/**
 * The OctoSPI API. Each transfer is one SPI operation, and they run in the order of the calls. A
 * blocking call rejects if it fails; an `_async` call completes its event with an error status.
 */
import type { SpiOp } from '../../target/memory-port.js';
import { invalidArgument } from '../arguments.js';
import { completeAfter } from '../completion.js';
import { closeDevice, failWith, openWith, type pi_device, stateOf } from '../device.js';
import type { pi_evt_t } from '../event.js';
import { openChannel } from '../memory-channel.js';
import {
  type pi_octospi_conf,
  type pi_octospi_ioctl_cmd,
  PI_OCTOSPI_IOCTL_ENABLE_AES,
  PI_OCTOSPI_IOCTL_MBA,
  PI_OCTOSPI_IOCTL_SET_OP,
  PI_OCTOSPI_IOCTL_SET_XIP_OP,
  type pi_octospi_op_conf,
} from './conf.js';
import { checkBase } from './mapping.js';
import { decodeOp } from './op.js';
import { copy, OctospiState, type OptionalOp } from './state.js';

/** tCEM: the longest that a PSRAM can go without a refresh. */
const RAM_BURST_NS = 2000;

type IoctlArgument = pi_octospi_op_conf | number;

/** Resolves to 0, or to -1 with the reason in `device.lastError`. */
export function pi_octospi_open(device: pi_device): Promise<number> {
  return openWith(device, async (target, conf: pi_octospi_conf) => {
    checkBase(target, conf.mba);
    const channel = await openChannel<SpiOp>(target, 'octospi', conf, RAM_BURST_NS);
    return new OctospiState(target, channel, conf);
  });
}

export function pi_octospi_close(device: pi_device): Promise<void> {
  return closeDevice(device);
}

/** A checked copy, as the controller's registers would hold it. */
function opFrom(arg: IoctlArgument): pi_octospi_op_conf {
  if (typeof arg !== 'object' || arg === null)
    throw invalidArgument('This ioctl takes an operation.');
  decodeOp(arg, 'read');
  return { cmd: arg.cmd, latency: arg.latency, flags: arg.flags };
}

/** Applies to the transfers that follow. Returns -1, with `device.lastError`, if it fails. */
export function pi_octospi_ioctl(
  device: pi_device,
  cmd: pi_octospi_ioctl_cmd,
  arg: IoctlArgument,
): number {
  try {
    const state = stateOf(device, OctospiState);
    if (cmd === PI_OCTOSPI_IOCTL_ENABLE_AES) return Number(state.channel.enableAes(Boolean(arg)));
    if (cmd === PI_OCTOSPI_IOCTL_SET_OP) state.storedOp = opFrom(arg);
    else if (cmd === PI_OCTOSPI_IOCTL_SET_XIP_OP) state.xipOp = opFrom(arg);
    else if (cmd === PI_OCTOSPI_IOCTL_MBA) state.base = checkBase(device.target, arg as number);
    else throw invalidArgument(`There is no ioctl ${cmd}.`);
    return 0;
  } catch (error) {
    return failWith(device, error);
  }
}

export function pi_octospi_read(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op?: OptionalOp,
): Promise<void> {
  return copy(device, 'read', octospi_addr, buffer, size, op);
}

export function pi_octospi_read_async(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op: OptionalOp,
  evt: pi_evt_t,
): void {
  completeAfter(device, evt, () => pi_octospi_read(device, octospi_addr, buffer, size, op));
}

/** `size` bytes in all, in lines of `length` that start `stride` apart. `buffer` is packed. */
export function pi_octospi_read_2d(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op?: OptionalOp,
): Promise<void> {
  return copy(device, 'read', octospi_addr, buffer, size, op, { stride, length });
}

export function pi_octospi_read_2d_async(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op: OptionalOp,
  evt: pi_evt_t,
): void {
  completeAfter(device, evt, () =>
    pi_octospi_read_2d(device, octospi_addr, buffer, size, stride, length, op),
  );
}

/** With a size of 0, only the command and the address are sent. */
export function pi_octospi_write(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op?: OptionalOp,
): Promise<void> {
  return copy(device, 'write', octospi_addr, buffer, size, op);
}

export function pi_octospi_write_async(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  op: OptionalOp,
  evt: pi_evt_t,
): void {
  completeAfter(device, evt, () => pi_octospi_write(device, octospi_addr, buffer, size, op));
}

/** `size` bytes in all, in lines of `length` that start `stride` apart. `buffer` is packed. */
export function pi_octospi_write_2d(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op?: OptionalOp,
): Promise<void> {
  return copy(device, 'write', octospi_addr, buffer, size, op, { stride, length });
}

export function pi_octospi_write_2d_async(
  device: pi_device,
  octospi_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  op: OptionalOp,
  evt: pi_evt_t,
): void {
  completeAfter(device, evt, () =>
    pi_octospi_write_2d(device, octospi_addr, buffer, size, stride, length, op),
  );
}

/** Holds back execute-in-place refills, as an erase needs. Explicit transfers still run. */
export async function pi_octospi_xip_lock(device: pi_device): Promise<void> {
  await stateOf(device, OctospiState).channel.port.lockXip(true);
}

export async function pi_octospi_xip_unlock(device: pi_device): Promise<void> {
  await stateOf(device, OctospiState).channel.port.lockXip(false);
}
