import type { HyperOp } from '../../target/memory-port.js';
import { checkUnsigned, sizedBuffer } from '../arguments.js';
import { type DriverState, type pi_device, stateOf } from '../device.js';
import type { MemoryChannel, Shape } from '../memory-channel.js';
import { HYPER_REGISTER_SPACE } from './conf.js';

/** The controller's latency field has five bits. */
export const MAX_LATENCY = 31;

/** An open HyperBus device. */
export class HyperState implements DriverState {
  constructor(
    readonly channel: MemoryChannel<HyperOp>,
    public latency: number,
  ) {}

  /** Takes a PMSIS address apart, into the space that its top bit selects and the rest. */
  locate(hyperAddress: number): { op: HyperOp; address: number } {
    const isRegister = checkUnsigned('The address', hyperAddress) >= HYPER_REGISTER_SPACE;
    const op: HyperOp = { space: isRegister ? 'register' : 'memory', latency: this.latency };
    return { op, address: hyperAddress % HYPER_REGISTER_SPACE };
  }

  close(): Promise<void> {
    return this.channel.close();
  }
}

/** Every read and write of the API comes down to this. */
export async function copy(
  device: pi_device,
  direction: 'read' | 'write',
  hyperAddress: number,
  buffer: Uint8Array,
  size: number,
  shape?: Shape,
): Promise<void> {
  const state = stateOf(device, HyperState);
  const { op, address } = state.locate(hyperAddress);
  const bytes = sizedBuffer(buffer, size);
  if (size > 0) await state.channel[direction](op, address, bytes, shape);
}
