import { byteCount, hex, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { describeRange, endOf, type Range } from '../support/range.js';
import type { Memory } from './memory.js';

export function checkInside(memory: Pick<Memory, 'device' | 'sizeBytes'>, range: Range): void {
  if (endOf(range) <= memory.sizeBytes) return;
  const place = range.size > 1 ? describeRange(range) : hex(range.address);
  // The bare bus has all 32 address bits, whatever chip is on it.
  const name = memory.sizeBytes === 2 ** 32 ? 'the address space' : printable(memory.device.name);
  throw new UsageError('OUT_OF_RANGE', {
    what: `${place} reaches past the end of ${name}.`,
    why: `It holds ${byteCount(memory.sizeBytes)}.`,
    fix: `Stay within ${describeRange({ address: 0, size: memory.sizeBytes })}.`,
    details: { ...range, sizeBytes: memory.sizeBytes },
  });
}
