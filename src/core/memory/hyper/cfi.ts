/** The ID and CFI table of a flash with the AMD command set (JESD68), read as 16-bit words. */
import type { SectorRegion } from '../memory.js';

export const CFI_TABLE_BYTES = 0x40 * 2;

export interface Timing {
  readonly typicalUs: number;
  readonly longestUs: number;
}

export interface Cfi {
  /** The maker and the three device words, as hex digits. */
  readonly id: string;
  readonly sizeBytes: number;
  readonly bufferBytes: number;
  readonly regions: readonly SectorRegion[];
  readonly program: Timing;
  readonly sectorErase: Timing;
  readonly chipErase: Timing;
}

const AMD_COMMAND_SET = 2;
const MAX_REGIONS = 4;

/** Undefined unless it is a whole and consistent table. */
export function parseCfi(table: Uint8Array): Cfi | undefined {
  const byte = (word: number): number => table[word * 2];
  const pair = (word: number): number => byte(word) + 256 * byte(word + 1);
  const timing = (word: number, unitUs: number): Timing => {
    const typicalUs = 2 ** byte(word) * unitUs;
    return { typicalUs, longestUs: typicalUs * 2 ** byte(word + 4) };
  };
  if (table.length < CFI_TABLE_BYTES) return undefined;
  const signature = String.fromCharCode(byte(0x10), byte(0x11), byte(0x12));
  if (signature !== 'QRY' || pair(0x13) !== AMD_COMMAND_SET) return undefined;

  const regions: SectorRegion[] = [];
  let address = 0;
  for (let index = 0; index < Math.min(byte(0x2c), MAX_REGIONS); index++) {
    const sectorBytes = pair(0x2f + 4 * index) * 256;
    const size = (pair(0x2d + 4 * index) + 1) * sectorBytes;
    regions.push({ address, size, sectorBytes });
    address += size;
  }
  if (address !== 2 ** byte(0x27) || regions.some(({ size }) => size === 0)) return undefined;

  const hasBuffer = pair(0x2a) > 0;
  return {
    id: Buffer.from([0x00, 0x01, 0x0e, 0x0f].map(byte)).toString('hex'),
    sizeBytes: address,
    bufferBytes: hasBuffer ? 2 ** pair(0x2a) : 2,
    regions,
    program: timing(hasBuffer ? 0x20 : 0x1f, 1),
    sectorErase: timing(0x21, 1000),
    chipErase: timing(0x22, 1000),
  };
}
