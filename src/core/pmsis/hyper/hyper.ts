/**
 * The HyperBus API. Transfers take any alignment and run in the order of the calls. A blocking call
 * rejects if it fails; an `_async` call completes its event with an error status.
 */
import type { HyperOp } from '../../target/memory-port.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';
import { completeAfter } from '../completion.js';
import { closeDevice, failWith, openWith, type pi_device, stateOf } from '../device.js';
import type { pi_evt_t } from '../event.js';
import { openChannel } from '../memory-channel.js';
import {
  type pi_hyper_conf,
  type pi_hyper_ioctl_cmd,
  PI_HYPER_IOCTL_ENABLE_AES,
  PI_HYPER_IOCTL_SET_LATENCY,
} from './conf.js';
import { copy, HyperState, MAX_LATENCY } from './state.js';

/** tCSM: the longest that a HyperRAM can go without a refresh. */
const RAM_BURST_NS = 4000;

/** Resolves to 0, or to -1 with the reason in `device.lastError`. */
export function pi_hyper_open(device: pi_device): Promise<number> {
  return openWith(device, async (target, conf: pi_hyper_conf) => {
    const latency = checkUnsigned('latency', conf.latency, MAX_LATENCY);
    return new HyperState(await openChannel<HyperOp>(target, 'hyper', conf, RAM_BURST_NS), latency);
  });
}

export function pi_hyper_close(device: pi_device): Promise<void> {
  return closeDevice(device);
}

/** Applies to the transfers that follow. Returns -1, with `device.lastError`, if it fails. */
export function pi_hyper_ioctl(device: pi_device, cmd: pi_hyper_ioctl_cmd, arg: number): number {
  try {
    const state = stateOf(device, HyperState);
    if (cmd === PI_HYPER_IOCTL_ENABLE_AES) return Number(state.channel.enableAes(Boolean(arg)));
    if (cmd !== PI_HYPER_IOCTL_SET_LATENCY) throw invalidArgument(`There is no ioctl ${cmd}.`);
    state.latency = checkUnsigned('The latency', arg, MAX_LATENCY);
    return 0;
  } catch (error) {
    return failWith(device, error);
  }
}

export function pi_hyper_read(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
): Promise<void> {
  return copy(device, 'read', hyper_addr, buffer, size);
}

export function pi_hyper_read_async(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  task: pi_evt_t,
): void {
  completeAfter(device, task, () => pi_hyper_read(device, hyper_addr, buffer, size));
}

/** `size` bytes in all, in lines of `length` that start `stride` apart. `buffer` is packed. */
export function pi_hyper_read_2d(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
): Promise<void> {
  return copy(device, 'read', hyper_addr, buffer, size, { stride, length });
}

export function pi_hyper_read_2d_async(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  task: pi_evt_t,
): void {
  completeAfter(device, task, () =>
    pi_hyper_read_2d(device, hyper_addr, buffer, size, stride, length),
  );
}

export function pi_hyper_write(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
): Promise<void> {
  return copy(device, 'write', hyper_addr, buffer, size);
}

export function pi_hyper_write_async(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  task: pi_evt_t,
): void {
  completeAfter(device, task, () => pi_hyper_write(device, hyper_addr, buffer, size));
}

/** `size` bytes in all, in lines of `length` that start `stride` apart. `buffer` is packed. */
export function pi_hyper_write_2d(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
): Promise<void> {
  return copy(device, 'write', hyper_addr, buffer, size, { stride, length });
}

export function pi_hyper_write_2d_async(
  device: pi_device,
  hyper_addr: number,
  buffer: Uint8Array,
  size: number,
  stride: number,
  length: number,
  task: pi_evt_t,
): void {
  completeAfter(device, task, () =>
    pi_hyper_write_2d(device, hyper_addr, buffer, size, stride, length),
  );
}

/** Holds back execute-in-place refills, as an erase needs. Explicit transfers still run. */
export async function pi_hyper_xip_lock(device: pi_device): Promise<void> {
  await stateOf(device, HyperState).channel.port.lockXip(true);
}

export async function pi_hyper_xip_unlock(device: pi_device): Promise<void> {
  await stateOf(device, HyperState).channel.port.lockXip(false);
}
