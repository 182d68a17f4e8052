/** Brings a HyperFlash back to reading from whatever state it was left in, and identifies it. */
import type { pi_device } from '../../pmsis/device.js';
import { hyperDelay } from '../../pmsis/hyper/extensions.js';
import { pi_hyper_read } from '../../pmsis/hyper/hyper.js';
import { hexBytes } from '../../support/describe.js';
import { allInOrder } from '../../support/in-order.js';
import type { MemoryDevice } from '../../target/board.js';
import { noChip } from '../chip-errors.js';
import type { SectorRegion } from '../memory.js';
import { readWord } from './bus.js';
import { type Cfi, CFI_TABLE_BYTES, parseCfi } from './cfi.js';
import { COMMANDS, send, STATUS } from './flash-commands.js';
import { type Operation, waitUntilReady } from './flash-status.js';

const WAKE_US = 300;
const PARAMETER_SECTOR_BYTES = 4096;
const PARAMETER_BYTES = 8 * PARAMETER_SECTOR_BYTES;

/** The chip's own figures cannot be read until it is ready, so these are a sector erase's. */
const EARLIER_OPERATION: Operation = {
  doing: 'with an earlier operation',
  timing: { typicalUs: 16_000, longestUs: 2_900_000 },
  ignoresFailure: true,
};

async function statusAfter(
  bus: pi_device,
  device: MemoryDevice,
  requests: Promise<void>[],
): Promise<number> {
  const ready = waitUntilReady(bus, device, EARLIER_OPERATION);
  await allInOrder<unknown>([...requests, ready]);
  return ready;
}

export async function recover(bus: pi_device, device: MemoryDevice): Promise<void> {
  const status = await statusAfter(bus, device, [
    ...send(bus, COMMANDS.flush),
    hyperDelay(bus, WAKE_US),
    // In another line than the flush, so that a write buffer that is still loading aborts.
    ...send(bus, COMMANDS.statusClear),
    ...send(bus, COMMANDS.reset),
  ]);
  if (status & STATUS.programSuspended) {
    await statusAfter(bus, device, send(bus, COMMANDS.programResume));
  }
  if (status & STATUS.eraseSuspended) {
    await statusAfter(bus, device, send(bus, COMMANDS.eraseResume));
  }
  await allInOrder([...send(bus, COMMANDS.statusClear), ...send(bus, COMMANDS.reset)]);
}

/** Queues "enter, read from address 0, leave". */
export async function readOverlay(
  bus: pi_device,
  enter: Parameters<typeof send>[1],
  size: number,
): Promise<Buffer> {
  const bytes = Buffer.alloc(size);
  await allInOrder([
    ...send(bus, enter),
    pi_hyper_read(bus, 0, bytes, size),
    ...send(bus, COMMANDS.reset),
  ]);
  return bytes;
}

/** Queues a command that makes the next read give a register. */
export async function readAfter(
  bus: pi_device,
  command: Parameters<typeof send>[1],
): Promise<number> {
  const requests = send(bus, command);
  const value = readWord(bus, 0);
  await allInOrder<unknown>([...requests, value]);
  return value;
}

/** VCR bits 9:8 can split the first or the last sector, and the CFI table does not say so. */
function withParameterSectors(cfi: Cfi, vcr: number): readonly SectorRegion[] {
  const placement = (vcr >> 8) & 0b11;
  const [{ sectorBytes }] = cfi.regions;
  if (placement > 1 || cfi.regions.length > 1) return cfi.regions;
  const restBytes = sectorBytes - PARAMETER_BYTES;
  const fromTheEdge = [
    { size: PARAMETER_BYTES, sectorBytes: PARAMETER_SECTOR_BYTES },
    { size: restBytes, sectorBytes: restBytes },
    { size: cfi.sizeBytes - sectorBytes, sectorBytes },
  ];
  let end = 0;
  return (placement === 0 ? fromTheEdge : fromTheEdge.toReversed()).map((region) => {
    end += region.size;
    return { ...region, address: end - region.size };
  });
}

export async function probe(bus: pi_device, device: MemoryDevice): Promise<Cfi> {
  await recover(bus, device);
  const table = await readOverlay(bus, COMMANDS.enterIdCfi, CFI_TABLE_BYTES);
  const cfi = parseCfi(table);
  if (!cfi) {
    const found = hexBytes(table.subarray(0x20, 0x26));
    throw noChip(bus.target, device, `Where a HyperFlash has its CFI table, it reads ${found}.`);
  }
  return { ...cfi, regions: withParameterSectors(cfi, await readAfter(bus, COMMANDS.readVcr)) };
}
