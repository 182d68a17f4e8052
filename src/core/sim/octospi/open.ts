import type { BoardDevice } from '../../target/board.js';
import type { OctospiPort } from '../../target/memory-port.js';
import { SimMemoryPort } from '../memory-port.js';
import type { SimBoard } from '../sim-board.js';
import type { Slot } from '../slot.js';
import { APS256XXN } from './aps256xxn.js';
import { OctospiController, type SpiChip } from './controller.js';
import { MX25UM51245G } from './mx25um51245g.js';
import { W25Q128JV } from './w25q128jv.js';

function chipIn(slot: Slot): SpiChip {
  const { part } = slot.device;
  if (part === 'APS256XXN') return new APS256XXN(slot);
  if (part === 'MX25UM51245G') return new MX25UM51245G(slot);
  return new W25Q128JV(slot, part === 'W25Q128JV-M' ? 'M' : 'Q');
}

export async function openOctospi(sim: SimBoard, device: BoardDevice): Promise<OctospiPort> {
  const held = await sim.claim(device, (slot) => new OctospiController(chipIn(slot), slot));
  return new SimMemoryPort('octospi', held);
}
