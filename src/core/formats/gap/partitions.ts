/** The partition table of a GAP flash image, version 1, as the GAP SDK writes and reads it. */
import { createHash } from 'node:crypto';
import { count, hex, printable } from '../../support/describe.js';
import type { Range } from '../../support/range.js';
import { ADDRESS_SPACE } from '../image/limits.js';
import { damage, nameIn, readUpTo, type Storage } from './storage.js';

export interface Partition {
  readonly name: string;
  /** `app` or `data`; a type or subtype that has no name is given in hex. */
  readonly type: string;
  readonly subtype: string;
  readonly address: number;
  readonly size: number;
  readonly encrypted: boolean;
  readonly readOnly: boolean;
}

/** The room for a table: its header and 31 entries. */
export const TABLE_BYTES = 1024;
const ROW_BYTES = 32;
const VERSION = 1;
const TABLE_MAGIC = 0x02ba;
const ENTRY_MAGIC = 0x01ba;
const HEADER = { version: 2, entryCount: 3, hasMd5: 4, md5: 16 };
const ENTRY = { type: 2, subtype: 3, offset: 4, size: 8, name: 12, flags: 28 };
const FLAG = { encrypted: 1, readOnly: 2 };

const DATA = 1;
const READFS = 0x81;

function numbered(name: string, first: number, amount: number): Record<number, string> {
  return Object.fromEntries(Array.from({ length: amount }, (_, n) => [first + n, `${name}${n}`]));
}

const TYPES: readonly { name: string; subtypes: Partial<Record<number, string>> }[] = [
  {
    name: 'app',
    subtypes: {
      0x00: 'factory',
      ...numbered('ota', 0x10, 2),
      0x20: 'test',
      ...numbered('updater', 0x30, 2),
      ...numbered('app', 0x40, 10),
    },
  },
  { name: 'data', subtypes: { 0x00: 'ota', 0x80: 'raw', [READFS]: 'readfs', 0x82: 'lfs' } },
];

function md5(bytes: Uint8Array): Buffer {
  return createHash('md5').update(bytes).digest();
}

function readfsEntry({ address, size }: Range): Buffer {
  const entry = Buffer.alloc(ROW_BYTES);
  entry.writeUInt16LE(ENTRY_MAGIC);
  entry[ENTRY.type] = DATA;
  entry[ENTRY.subtype] = READFS;
  entry.writeUInt32LE(address, ENTRY.offset);
  entry.writeUInt32LE(size, ENTRY.size);
  entry.write('readfs', ENTRY.name);
  return entry;
}

/** A table with one ReadFS partition, or with none. */
export function buildPartitionTable(readfs: Range | undefined): Buffer {
  const entries = readfs ? readfsEntry(readfs) : Buffer.alloc(0);
  const header = Buffer.alloc(ROW_BYTES);
  header.writeUInt16LE(TABLE_MAGIC);
  header[HEADER.version] = VERSION;
  header[HEADER.entryCount] = entries.length / ROW_BYTES;
  header[HEADER.hasMd5] = 1;
  header.set(md5(entries), HEADER.md5);
  return Buffer.concat([header, entries]);
}

function partitionOf(entry: Buffer, start: number): Partition {
  const type = TYPES.at(entry[ENTRY.type]);
  const flags = entry.readUInt32LE(ENTRY.flags);
  return {
    name: nameIn(entry.subarray(ENTRY.name, ENTRY.flags)),
    type: type?.name ?? hex(entry[ENTRY.type], 2),
    subtype: type?.subtypes[entry[ENTRY.subtype]] ?? hex(entry[ENTRY.subtype], 2),
    address: start + entry.readUInt32LE(ENTRY.offset),
    size: entry.readUInt32LE(ENTRY.size),
    encrypted: (flags & FLAG.encrypted) !== 0,
    readOnly: (flags & FLAG.readOnly) !== 0,
  };
}

function layoutProblem(storage: Storage, partitions: readonly Partition[]): string | undefined {
  // A file stops after the last partition that has content, so others may lie beyond its end.
  const end = storage.kind === 'chip' ? storage.end : ADDRESS_SPACE;
  const sorted = partitions.toSorted((first, second) => first.address - second.address);
  let previous: Partition | undefined;
  for (const partition of sorted) {
    const { name, address, size } = partition;
    if (address + size > end) return `"${printable(name)}" runs past ${hex(end - 1)}`;
    if (size === 0) continue;
    if (previous && previous.address + previous.size > address) {
      return `"${printable(name)}" overlaps "${printable(previous.name)}"`;
    }
    previous = partition;
  }
  return undefined;
}

/** Undefined if no table starts at the address. */
export async function readPartitions(
  storage: Storage,
  address: number,
): Promise<Partition[] | undefined> {
  const table = await readUpTo(storage, address, TABLE_BYTES);
  if (table.length < ROW_BYTES || table.readUInt16LE() !== TABLE_MAGIC) return undefined;
  const fail = (problem: string): Error => damage(storage, 'partition table', address, problem);

  if (table[HEADER.version] !== VERSION) {
    throw fail(`its version is ${table[HEADER.version]}, and only ${VERSION} is known`);
  }
  const entryCount = table[HEADER.entryCount];
  const entries = table.subarray(ROW_BYTES, ROW_BYTES * (1 + entryCount));
  if (entries.length < ROW_BYTES * entryCount) {
    throw fail(`there is no room for ${count(entryCount, 'entry', 'entries')}`);
  }
  if (table[HEADER.hasMd5] !== 0 && !md5(entries).equals(table.subarray(HEADER.md5, ROW_BYTES))) {
    throw fail('its MD5 does not match its entries');
  }
  const partitions = Array.from({ length: entryCount }, (_, index) => {
    const entry = entries.subarray(ROW_BYTES * index, ROW_BYTES * (index + 1));
    if (entry.readUInt16LE() !== ENTRY_MAGIC) throw fail(`entry ${index} has a wrong magic number`);
    return partitionOf(entry, storage.start);
  });
  const problem = layoutProblem(storage, partitions);
  if (problem !== undefined) throw fail(problem);
  return partitions;
}
