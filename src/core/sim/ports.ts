/** Which parts the simulator models on each bus. A bus's code is loaded when it is first used. */
import type { BoardDevice, Bus } from '../target/board.js';
import type { AnyPort } from '../target/target.js';
import { memoryPartsOn } from './memory-parts.js';
import type { SimBoard } from './sim-board.js';

interface SimulatedBus {
  /** What a device's `part` may be. A bus whose devices have no part leaves it out. */
  readonly parts?: readonly string[];
  readonly open: (sim: SimBoard, device: BoardDevice) => Promise<AnyPort>;
}

export const SIMULATED_BUSES: Partial<Record<Bus, SimulatedBus>> = {
  hyper: {
    parts: memoryPartsOn('hyper'),
    open: async (sim, device) => (await import('./hyper/open.js')).openHyper(sim, device),
  },

  uart: {
    parts: ['console', 'loopback'],
    open: async (sim, device) => (await import('./uart/open.js')).openUart(sim, device),
  },

  octospi: {
    parts: memoryPartsOn('octospi'),
    open: async (sim, device) => (await import('./octospi/open.js')).openOctospi(sim, device),
  },

  cpi: {
    parts: ['HM01B0', 'HM01B0-RGGB', 'OV7670', 'OV7670-INVERTED'],
    open: async (sim, device) => (await import('./cpi/port.js')).openCpi(sim, device),
  },

  i3c: { open: async (sim, device) => (await import('./i3c/open.js')).openI3c(sim, device) },
};
