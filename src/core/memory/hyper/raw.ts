import type { pi_device } from '../../pmsis/device.js';
import { pi_hyper_close, pi_hyper_read, pi_hyper_write } from '../../pmsis/hyper/hyper.js';
import type { MemoryDevice } from '../../target/board.js';
import type { Ram } from '../memory.js';

/**
 * The bare bus, which takes writes as a RAM does, whatever chip is on it. Nothing is probed, so the
 * chip stays in the state that it is in. Bit 31 of an address selects the register space.
 */
export function rawMemory(bus: pi_device, device: MemoryDevice): Ram {
  const close = (): Promise<void> => pi_hyper_close(bus);
  return {
    kind: 'ram',
    target: bus.target,
    device,
    part: 'HyperBus',
    sizeBytes: 2 ** 32,
    dataLines: 8,
    read: (address, into) => pi_hyper_read(bus, address, into, into.length),
    write: (address, data) => pi_hyper_write(bus, address, data, data.length),
    close,
    [Symbol.asyncDispose]: close,
  };
}
