import type { BoardDevice } from '../../target/board.js';
import type { HyperPort } from '../../target/memory-port.js';
import { SimMemoryPort } from '../memory-port.js';
import type { SimBoard } from '../sim-board.js';
import { HyperController } from './controller.js';
import { S26KS512S } from './s26ks512s.js';
import { S27KL0641 } from './s27kl0641.js';

export async function openHyper(sim: SimBoard, device: BoardDevice): Promise<HyperPort> {
  // The two HyperRAMs differ only in their voltage and top speed.
  const Chip = device.part === 'S26KS512S' ? S26KS512S : S27KL0641;
  const held = await sim.claim(device, (slot) => new HyperController(new Chip(slot), sim.clock));
  return new SimMemoryPort('hyper', held);
}
