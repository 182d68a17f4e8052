import { type Choice, matchingDevices } from '../../core/target/select.js';
import type { Target } from '../../core/target/target.js';

/**
 * What the BUS of an i2ctransfer line picks. A line from another machine has that machine's number,
 * so on a board with a single bus it picks nothing.
 */
export function busChoice({ board }: Target, bus: string): Pick<Choice, 'name' | 'itf'> {
  const buses = matchingDevices(board, { buses: ['i3c'] });
  if (buses.length === 1) return {};
  if (!/^\d+$/.test(bus)) return { name: bus };
  const named = buses.find(({ name }) => name === `i2c-${bus}` || name === `i2c${bus}`);
  return named ? { name: named.name } : { itf: Number(bus) };
}
