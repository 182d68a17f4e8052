import type { MemoryDevice } from '../../target/board.js';
import { openPort, type Target } from '../../target/target.js';
import type { Ram } from '../memory.js';
import { MtdMemory } from './mtd-memory.js';

class MtdRam extends MtdMemory implements Ram {
  readonly kind = 'ram';
  /** The system hides the bus, so this is as many as a byte can show. */
  readonly dataLines = 8;

  write(address: number, data: Uint8Array): Promise<void> {
    return this.programUnits(address, data);
  }
}

export async function openMtdRam(target: Target, device: MemoryDevice): Promise<Ram> {
  return new MtdRam(target, device, await openPort(target, { ...device, bus: 'mtd' }));
}
