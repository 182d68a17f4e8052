/** Finds the mistakes in what a board puts on an I3C bus, and names their fields. */
import { hex, printable } from '../../support/describe.js';
import { intersect } from '../../support/range.js';
import type { I3cBusTarget, I3cDevice } from '../../target/board.js';
import { EEPROM_ADDRESSES } from './eeprom.js';
import { isReservedAddress } from './i3c-target.js';
import { p3t1755Identity } from './p3t1755.js';
import { registerMapShape } from './register-map.js';

const REGISTER_MAP_FIELDS = ['pid', 'bcr', 'dcr', 'pointerBytes', 'size', 'registers'] as const;

function* fixedPartProblems(target: I3cBusTarget): Generator<string> {
  const { part, address } = target;
  const { first, last } = EEPROM_ADDRESSES;
  if (address === undefined) yield 'address is missing';
  else if (part === '24C256' && (address < first || address > last)) {
    yield `address must be from ${hex(first)} to ${hex(last)} for a 24C256`;
  }
  for (const field of REGISTER_MAP_FIELDS) {
    if (target[field] !== undefined) yield `${field} is only for the part "registers"`;
  }
}

function* registerMapProblems(target: I3cBusTarget): Generator<string> {
  const { pointerBytes, size } = registerMapShape(target);
  if (target.pid === undefined) {
    if (target.address === undefined) yield 'address is missing, and there is no pid';
    for (const field of ['bcr', 'dcr'] as const) {
      if (target[field] !== undefined) yield `${field} needs a pid`;
    }
  }
  if (size > 256 ** pointerBytes) yield 'size above 256 needs a pointerBytes of 2';
  const ranges = (target.registers ?? []).map(({ address, bytes }) => ({
    address,
    size: bytes.length,
  }));
  for (const [index, range] of ranges.entries()) {
    const field = `registers[${index}]`;
    if (range.size === 0) yield `${field}.bytes is empty`;
    if (range.address + range.size > size) yield `${field} goes beyond the ${size} registers`;
    const other = ranges.slice(0, index).findIndex((earlier) => intersect(earlier, range));
    if (other >= 0) yield `${field} overlaps registers[${other}]`;
  }
}

function pidOf({ part, address, pid }: I3cBusTarget): number | undefined {
  return part === 'P3T1755' && address !== undefined ? p3t1755Identity(address).pid : pid;
}

function* problemsOf(target: I3cBusTarget, earlier: readonly I3cBusTarget[]): Generator<string> {
  const { part, address } = target;
  if (part === 'registers') yield* registerMapProblems(target);
  else if (part === 'P3T1755' || part === '24C256') yield* fixedPartProblems(target);
  else yield `part must be P3T1755, 24C256 or registers, not "${printable(part)}"`;

  if (address !== undefined) {
    const isReserved = pidOf(target) === undefined ? address === 0x7e : isReservedAddress(address);
    if (isReserved) yield `address ${hex(address, 2)} is reserved`;
    const holder = earlier.findIndex((other) => other.address === address);
    if (holder >= 0) yield `address is already taken by targets[${holder}]`;
  }
  const twin = earlier.findIndex((other) => pidOf(other) === pidOf(target));
  if (pidOf(target) !== undefined && twin >= 0) yield `pid is already taken by targets[${twin}]`;
}

export function targetProblems({ targets = [] }: I3cDevice): string[] {
  return targets.flatMap((target, index) =>
    [...problemsOf(target, targets.slice(0, index))].map((text) => `targets[${index}].${text}`),
  );
}
