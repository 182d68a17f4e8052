/** Tests a RAM from the outside in: data lines, then address lines, then every cell. */
import { hex, printable } from '../support/describe.js';
import { MismatchError, throwIfInterrupted } from '../support/errors.js';
import { allInOrder } from '../support/in-order.js';
import type { WorkOptions } from '../support/progress.js';
import { alignUp, endOf, type Range, splitAt } from '../support/range.js';
import { checkInside } from './bounds.js';
import type { Ram } from './memory.js';
import { chunkBytesFor } from './stream.js';

export interface RamTestReport extends Range {
  readonly dataLines: number;
  /** Those that change within the range, counted in byte addresses. */
  readonly addressLines: number;
}

const WALKING_BITS = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((bit) => [1 << bit, 0xff ^ (1 << bit)]);

/** Writes single bytes in this order, and reads the first address back. */
async function writeThenRead(
  ram: Ram,
  writes: [address: number, value: number][],
): Promise<number> {
  const found = new Uint8Array(1);
  const requests = writes.map(([address, value]) => ram.write(address, Uint8Array.of(value)));
  await allInOrder([...requests, ram.read(writes[0][0], found)]);
  return found[0];
}

/** A bad line fails everywhere, which tells it from a bad cell. */
async function testDataLines(ram: Ram, range: Range): Promise<void> {
  const probes = new Set([range.address, range.address + (range.size >>> 1), endOf(range) - 1]);
  if (probes.size < 2) return;
  let badEverywhere = 0xff;
  for (const address of probes) {
    const found = await allInOrder(
      WALKING_BITS.map((value) => writeThenRead(ram, [[address, value]])),
    );
    badEverywhere &= found.reduce((bad, value, index) => bad | (value ^ WALKING_BITS[index]), 0);
  }
  if (badEverywhere === 0) return;
  const lines = [0, 1, 2, 3, 4, 5, 6, 7].filter((line) => badEverywhere & (1 << line));
  const names = lines.map((line) => `DQ${line}`).join(', ');
  throw new MismatchError('RAM_DATA_LINE', {
    what: `Data line ${names} of ${printable(ram.device.name)} does not keep what is written.`,
    fix: 'Look for an open or a short there. If all lines fail, check the latency and the clock.',
    details: { lines },
  });
}

/** Two addresses that differ in one bit must be two cells. Returns how many bits it could try. */
async function testAddressLines(ram: Ram, range: Range): Promise<number> {
  let tested = 0;
  for (let line = 0, step = 1; step < range.size; line++, step *= 2) {
    const hasBit = Math.floor(range.address / step) % 2 === 1;
    const low = hasBit ? alignUp(range.address, 2 * step) : range.address;
    if (low + step >= endOf(range)) continue;
    tested += 1;
    const found = await writeThenRead(ram, [
      [low, 0x55],
      [low + step, 0xaa],
    ]);
    if (found !== 0xaa) continue;
    throw new MismatchError('RAM_ADDRESS_LINE', {
      what: `Address line A${line} of ${printable(ram.device.name)} is stuck.`,
      why: `A write to ${hex(low + step)} also changed ${hex(low)}.`,
      fix: 'Check that the chip is as large as its ID says, and the signals of the address phase.',
      details: { line, address: low + step },
    });
  }
  return tested;
}

/** Neighbours differ, so that a fault between two cells of one block shows too. */
function pattern({ address, size }: Range, invert: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  for (let index = 0; index < size; index++) {
    bytes[index] = (Math.imul(address + index, 0x9e37_79b1) >>> 24) ^ invert;
  }
  return bytes;
}

interface MarchElement {
  readonly isDescending?: boolean;
  /** What the pattern is XORed with. */
  readonly read?: number;
  readonly write?: number;
}

/** March X, taken a block at a time, since a bus transaction for each cell would take hours. */
const MARCH: readonly MarchElement[] = [
  { write: 0x00 },
  { read: 0x00, write: 0xff },
  { read: 0xff, write: 0x00, isDescending: true },
  { read: 0x00 },
];

async function marchOver(ram: Ram, block: Range, { read, write }: MarchElement): Promise<void> {
  const found = Buffer.allocUnsafe(block.size);
  const requests = read === undefined ? [] : [ram.read(block.address, found)];
  if (write !== undefined) requests.push(ram.write(block.address, pattern(block, write)));
  await allInOrder(requests);
  if (read === undefined) return;
  const expected = pattern(block, read);
  if (expected.equals(found)) return;
  const index = found.findIndex((byte, at) => byte !== expected[at]);
  const address = block.address + index;
  throw new MismatchError('RAM_CELL', {
    what: `The cell at ${hex(address)} of ${printable(ram.device.name)} is bad.`,
    why: `It was given ${hex(expected[index], 2)} and holds ${hex(found[index], 2)}.`,
    details: { address, expected: expected[index], found: found[index] },
  });
}

/** Overwrites the range. A fault is a `MismatchError` that names the line or the address. */
export async function testRam(
  ram: Ram,
  range: Range,
  options: WorkOptions = {},
): Promise<RamTestReport> {
  checkInside(ram, range);
  await testDataLines(ram, range);
  const addressLines = await testAddressLines(ram, range);
  const blocks = [...splitAt(range, chunkBytesFor(ram.target))];
  let done = 0;
  for (const element of MARCH) {
    for (const block of element.isDescending ? blocks.toReversed() : blocks) {
      throwIfInterrupted(options.signal);
      await marchOver(ram, block, element);
      done += block.size;
      options.onProgress?.({ step: 'Testing', done, total: range.size * MARCH.length });
    }
  }
  return { address: range.address, size: range.size, dataLines: ram.dataLines, addressLines };
}
