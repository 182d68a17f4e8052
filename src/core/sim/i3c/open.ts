import { hex } from '../../support/describe.js';
import type { BoardDevice, I3cBusTarget, I3cDevice } from '../../target/board.js';
import type { I3cPort } from '../../target/i3c-port.js';
import type { SimBoard } from '../sim-board.js';
import type { Slot } from '../slot.js';
import { ambientRecordName } from './ambient.js';
import { type BusTarget, I3cBus, LegacyTarget } from './bus.js';
import { Eeprom } from './eeprom.js';
import { I3cTarget } from './i3c-target.js';
import { P3T1755, p3t1755Identity } from './p3t1755.js';
import { Seat } from './part.js';
import { type BusAccess, SimI3cPort } from './port.js';
import { RegisterMap } from './register-map.js';

/** The description has been checked: what has no `pid` has an address. */
function buildTarget(seat: Seat, description: I3cBusTarget): BusTarget {
  const { part, pid, bcr = 0, dcr = 0 } = description;
  if (pid !== undefined) {
    const registers = new RegisterMap(seat, description);
    return new I3cTarget(seat, registers, description.address, { pid, bcr, dcr });
  }
  const address = Number(description.address);
  if (part === 'P3T1755') {
    return new I3cTarget(seat, new P3T1755(seat, address), address, p3t1755Identity(address));
  }
  const model = part === '24C256' ? new Eeprom(seat, address) : new RegisterMap(seat, description);
  return new LegacyTarget(seat, model, address);
}

function buildBus(slot: Slot, descriptions: readonly I3cBusTarget[]): I3cBus {
  const states = slot.volatile({});
  const targets = descriptions.map((description) => {
    const { part, address, pid } = description;
    const seat = new Seat(slot, states, `${part}@${hex(Number(address ?? pid), 2)}`);
    return buildTarget(seat, description);
  });
  return new I3cBus(slot, targets);
}

export async function openI3c(sim: SimBoard, device: BoardDevice): Promise<I3cPort> {
  const { targets = [] } = device as I3cDevice;
  const access: BusAccess = {
    claim: () => sim.claim(device, (slot) => buildBus(slot, targets)),
    fingerprint() {
      const { devices } = sim.folder.read();
      return JSON.stringify([devices[device.name], devices[ambientRecordName(device)]]);
    },
  };
  return new SimI3cPort(access, await access.claim());
}
