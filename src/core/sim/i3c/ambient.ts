/**
 * The temperatures around the sensors. They have a record of their own, so they can be set while
 * another process holds the bus. The last changes are kept, so a sensor misses no crossing of a limit.
 */
import { hex } from '../../support/describe.js';
import type { I3cDevice } from '../../target/board.js';
import type { BoardState, StateFolder } from '../state/folder.js';

const ROOM_CELSIUS = 25;
const KEPT_CHANGES = 32;

export interface Ambient {
  /** How often it has been set. */
  readonly changes: number;
  /** In degrees Celsius; the last is the present one. */
  readonly recent: readonly number[];
}

/** No device has a space in its name. */
export function ambientRecordName(device: Pick<I3cDevice, 'name'>): string {
  return `${device.name} ambient`;
}

function ambientIn(
  { devices }: BoardState,
  device: Pick<I3cDevice, 'name'>,
  address: number,
): Ambient {
  const all: Partial<Record<string, Ambient>> = {
    ...devices[ambientRecordName(device)]?.persistent,
  };
  return all[hex(address, 2)] ?? { changes: 0, recent: [ROOM_CELSIUS] };
}

/** Around the sensor with this static address. */
export function readAmbient(
  folder: StateFolder,
  device: Pick<I3cDevice, 'name'>,
  address: number,
): Ambient {
  const ambient = ambientIn(folder.read(), device, address);
  if (!Array.isArray(ambient.recent) || !Number.isInteger(ambient.changes)) throw folder.damaged();
  return ambient;
}

export function setAmbient(
  folder: StateFolder,
  device: I3cDevice,
  address: number,
  celsius: number,
): void {
  folder.update((state) => {
    const { changes, recent } = ambientIn(state, device, address);
    const record = (state.devices[ambientRecordName(device)] ??= { volatile: {}, persistent: {} });
    const ambient = { changes: changes + 1, recent: [...recent, celsius].slice(-KEPT_CHANGES) };
    record.persistent = { ...record.persistent, [hex(address, 2)]: ambient };
  });
}
