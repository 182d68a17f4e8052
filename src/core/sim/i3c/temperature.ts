/** Warms and cools the simulated sensors from outside. */
import { hex, listed, printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import type { I3cDevice } from '../../target/board.js';
import type { Target } from '../../target/target.js';
import { simulatorFolder } from '../control.js';
import { readAmbient, setAmbient } from './ambient.js';

const RANGE_CELSIUS = { min: -40, max: 125 };

export interface SensorTemperature {
  /** The static address. */
  readonly address: number;
  readonly celsius: number;
}

/** `85`, `-12.5` or `26.375C`. */
export function parseCelsius(text: string): number {
  const { min, max } = RANGE_CELSIUS;
  const celsius = Number(/^([+-]?\d+(?:\.\d+)?) ?°?c?$/i.exec(text.trim())?.[1]);
  if (celsius >= min && celsius <= max) return celsius;
  throw new UsageError('BAD_NUMBER', {
    what: `"${printable(text)}" is not a temperature that a P3T1755 can measure.`,
    fix: `Give degrees Celsius from ${min} to ${max}, like 85 or -12.5, and then the address.`,
  });
}

/** The static addresses of all the sensors on a bus, or of the one that is asked for. */
export function sensorsOn(device: I3cDevice, wanted?: number): number[] {
  const all = (device.targets ?? []).flatMap(({ part, address }) =>
    part === 'P3T1755' && address !== undefined ? [address] : [],
  );
  const chosen = all.filter((address) => wanted === undefined || address === wanted);
  if (chosen.length > 0) return chosen;
  const place = wanted === undefined ? '' : ` with the static address ${hex(wanted, 2)}`;
  const choices = all.map((address) => hex(address, 2));
  throw new UsageError('NO_SENSOR', {
    what: `${printable(device.name)} has no temperature sensor${place}.`,
    fix: all.length > 0 ? `Choose ${listed(choices, 'or')}.` : 'Add a P3T1755 to the board file.',
  });
}

export function setTemperature(target: Target, device: I3cDevice, sensor: SensorTemperature): void {
  setAmbient(simulatorFolder(target), device, sensor.address, sensor.celsius);
}

export function temperatureAt(
  target: Target,
  device: I3cDevice,
  address: number,
): SensorTemperature {
  const { recent } = readAmbient(simulatorFolder(target), device, address);
  return { address, celsius: recent[recent.length - 1] };
}
