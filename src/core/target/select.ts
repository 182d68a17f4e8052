/** Picks one of a board's devices, by name, by place, or as the first that fits. */
import { listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { type Board, type BoardDevice, type Bus, isMemory } from './board.js';

/** What sort of device a job needs. */
export interface Need {
  readonly buses?: readonly Bus[];
  readonly kind?: 'flash' | 'ram';
}

/** What the user said about which one. */
export interface Choice {
  readonly name?: string;
  readonly itf?: number;
  readonly cs?: number;
}

export const BUS_NAMES: Record<Bus, string> = {
  hyper: 'HyperBus',
  octospi: 'OctoSPI',
  mtd: 'MTD',
  uart: 'UART',
  cpi: 'CPI',
  i3c: 'I3C',
};

function describeNeed({ buses = [], kind }: Need): string {
  const busNames = buses.map((bus) => BUS_NAMES[bus]);
  const noun = kind === 'ram' ? 'RAM' : (kind ?? 'device');
  return `${listed(busNames, 'or')} ${noun}`.trim();
}

function describeChoice({ name, itf, cs }: Choice): string {
  const named = name === undefined ? '' : ` named "${printable(name)}"`;
  const onInterface = itf === undefined ? '' : ` on interface ${itf}`;
  return `${named}${onInterface}${cs === undefined ? '' : ` at chip select ${cs}`}`;
}

/** `hyperflash is the HyperBus flash on interface 0 at chip select 1.` */
function describeDevice(device: BoardDevice): string {
  const { kind, cs } = isMemory(device) ? device : { kind: undefined, cs: undefined };
  const sort = describeNeed({ buses: [device.bus], kind });
  return `${printable(device.name)} is the ${sort}${describeChoice({ itf: device.itf, cs })}.`;
}

function fits(device: BoardDevice, { buses, kind }: Need): boolean {
  if (buses && !buses.includes(device.bus)) return false;
  return kind === undefined || (isMemory(device) && device.kind === kind);
}

function isChosen(device: BoardDevice, { name, itf, cs }: Choice): boolean {
  if (name !== undefined && device.name !== name && !device.aliases?.includes(name)) return false;
  if (itf !== undefined && device.itf !== itf) return false;
  return cs === undefined || (isMemory(device) && device.cs === cs);
}

export function deviceNames(devices: readonly BoardDevice[]): string[] {
  return devices.map((device) => printable(device.name));
}

/** Every device that fits and is chosen, in the board's order. There is at least one. */
export function matchingDevices(board: Board, need: Need, choice: Choice = {}): BoardDevice[] {
  const fitting = board.devices.filter((device) => fits(device, need));
  const chosen = fitting.filter((device) => isChosen(device, choice));
  // A device's own name beats another's alias.
  const exact = chosen.filter((device) => device.name === choice.name);
  if (chosen.length > 0) return exact.length > 0 ? exact : chosen;
  const choices = listed(deviceNames(fitting), 'or');
  const misfit = board.devices.find(({ name }) => name === choice.name);
  throw new UsageError('NO_DEVICE', {
    what: `The board ${printable(board.name)} has no ${describeNeed(need)}${describeChoice(choice)}.`,
    why: misfit && describeDevice(misfit),
    fix: fitting.length > 0 ? `Choose ${choices}.` : '`pidev info` lists what it has.',
  });
}

export function selectDevice(board: Board, need: Need, choice: Choice = {}): BoardDevice {
  return matchingDevices(board, need, choice)[0];
}
