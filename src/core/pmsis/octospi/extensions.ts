/** OctoSPI calls that PMSIS lacks. They let a driver work over a slow link with no round trips. */
import { toError } from '../../support/errors.js';
import type { Poll, TransferLimits } from '../../target/memory-port.js';
import { invalidArgument } from '../arguments.js';
import { type pi_device, stateOf } from '../device.js';
import type { pi_octospi_op_conf } from './conf.js';
import { OctospiState, type OptionalOp } from './state.js';

export type OctospiPoll = Omit<Poll<pi_octospi_op_conf>, 'before'>;

/** Has the target repeat a read until some bits match, and resolves to the value that did. */
export function octospiPoll(device: pi_device, poll: OctospiPoll): Promise<number> {
  try {
    const state = stateOf(device, OctospiState);
    const { channel, op, address } = state.route(poll.op, 'read', poll.address, poll.size);
    return channel.port.poll({ ...poll, op, address });
  } catch (error) {
    return Promise.reject(toError(error));
  }
}

/** The SHA-256 of the bytes as they are stored, computed on the target. */
export async function octospiDigest(
  device: pi_device,
  octospiAddress: number,
  size: number,
  readOp?: OptionalOp,
): Promise<Uint8Array> {
  const state = stateOf(device, OctospiState);
  const { channel, op, address } = state.route(readOp, 'read', octospiAddress, size);
  return channel.port.digest(op, address, size);
}

/** Holds back the transfers that are queued after it. */
export async function octospiDelay(device: pi_device, microseconds: number): Promise<void> {
  await stateOf(device, OctospiState).channel.port.delay(microseconds);
}

/** A transfer that is larger than these becomes several bus transactions. */
export function octospiLimits(device: pi_device): TransferLimits {
  return stateOf(device, OctospiState).channel.port.limits;
}

/** On the simulator: fetches with the XIP operation, so it waits while XIP is locked. */
export async function octospiXipRead(
  device: pi_device,
  octospiAddress: number,
  buffer: Uint8Array,
): Promise<void> {
  const state = stateOf(device, OctospiState);
  if (!state.xipOp) {
    throw invalidArgument(
      'There is no XIP operation.',
      'Set one with PI_OCTOSPI_IOCTL_SET_XIP_OP.',
    );
  }
  const { channel, op, address } = state.route(state.xipOp, 'read', octospiAddress, buffer.length);
  await channel.refill(op, address, buffer);
}

/** @internal Keeps a chip driver on its chip, whatever `mba` other devices are given. */
export function pinToChip(device: pi_device): void {
  stateOf(device, OctospiState).isPinned = true;
}
