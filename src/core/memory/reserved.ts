import { printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { describeRange, intersect, type Range } from '../support/range.js';
import type { MemoryDevice } from '../target/board.js';

/** Refuses to change a range that the board reserves. Callers skip this when they are forced. */
export function checkNotReserved(device: MemoryDevice, ranges: readonly Range[]): void {
  const hit = device.reserved.find((reserved) =>
    ranges.some((range) => intersect(range, reserved)),
  );
  if (!hit) return;
  const name = printable(hit.name);
  throw new UsageError('RESERVED', {
    what: `This would change ${describeRange(hit)} of ${printable(device.name)}, which is reserved: ${name}.`,
    fix: 'Use another address, or add --force if that is what you mean.',
    details: { address: hit.address, size: hit.size, name: hit.name },
  });
}

/** A raw bus operation can be any command, chip erase included, whatever its address. */
export function checkRawAllowed(device: MemoryDevice): void {
  const [first] = device.reserved;
  if (!first) return;
  throw new UsageError('RESERVED', {
    what: `A raw command could change ${describeRange(first)} of ${printable(device.name)}, which is reserved: ${printable(first.name)}.`,
    fix: 'Add --force to send it all the same.',
  });
}
