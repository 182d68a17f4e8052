/** How the makers lay out their block protection bits. */
import type { Range } from '../../support/range.js';
import type { NorDescription } from './description.js';
import type { SchemeName } from './parts.js';

const KIB = 1024;
const MIB = 2 ** 20;
const BLOCK_BYTES = 64 * KIB;

/** The registers make one word: status 1 is its low byte, and each further one a byte above. */
export interface Scheme {
  /** The opcodes that read the registers after status 1. */
  readonly registers: readonly number[];
  /** The bits that the driver may change. No one-time bit is among them. */
  readonly writable: number;
  /** Only these settings may be chosen, where the ranges of the others are not known. */
  readonly choices?: readonly number[];
  /** Says which ranges are possible, where that is less than the usual. */
  readonly limit?: string;
  decode(word: number): Range | undefined;
}

export const WINBOND_BITS = { CMP: 0x4000, WPS: 0x4_0000 };

function atEdge(chipBytes: number, size: number, isAtBottom: boolean): Range | undefined {
  return size > 0 ? { address: isAtBottom ? 0 : chipBytes - size, size } : undefined;
}

/** Level 1 protects one unit, and each further level twice as much. */
function sizeAt(level: number, unitBytes: number, chipBytes: number): number {
  return level === 0 ? 0 : Math.min(unitBytes * 2 ** (level - 1), chipBytes);
}

/** Up to 16 MiB: BP2-0, TB and SEC. Above: BP3-0 and TB. CMP protects the rest instead. */
function winbondRange(word: number, chipBytes: number): Range | undefined {
  const isLarge = chipBytes > 16 * MIB;
  const level = (word >> 2) & (isLarge ? 0b1111 : 0b111);
  const isAtBottom = (word & (isLarge ? 0x40 : 0x20)) !== 0;
  const unitBytes = isLarge ? BLOCK_BYTES : Math.max(BLOCK_BYTES, chipBytes / 64);
  let size = sizeAt(level, unitBytes, chipBytes);
  const countsSectors = !isLarge && word & 0x40 && level < (chipBytes > 2 * MIB ? 7 : 6);
  if (countsSectors) size = sizeAt(level, 4 * KIB, 32 * KIB);
  if (word & WINBOND_BITS.CMP) return atEdge(chipBytes, chipBytes - size, !isAtBottom);
  return atEdge(chipBytes, size, isAtBottom);
}

/** BP3-0, with a one-time bit in a second register that moves the range to the bottom. */
function withOneTimeSide(chipBytes: number, register: number, bottomBit: number): Scheme {
  return {
    registers: [register],
    writable: 0x3c,
    limit:
      'This flash protects 64 KiB times a power of two, at one end. A one-time bit picks the end, and pidev never sets it.',
    decode(word) {
      const size = sizeAt((word >> 2) & 0b1111, BLOCK_BYTES, chipBytes);
      return atEdge(chipBytes, size, ((word >> 8) & bottomBit) !== 0);
    },
  };
}

const SCHEMES: Record<SchemeName, (chip: NorDescription) => Scheme> = {
  winbond: ({ sizeBytes }) => ({
    registers: [0x35, 0x15],
    writable: 0x7c | WINBOND_BITS.CMP,
    // With WPS, each block has a lock of its own, and all are set at power-up.
    decode: (word) =>
      word & WINBOND_BITS.WPS ? { address: 0, size: sizeBytes } : winbondRange(word, sizeBytes),
  }),
  gigadevice: ({ sizeBytes }) => ({
    registers: [0x35],
    writable: 0x7c | WINBOND_BITS.CMP,
    decode: (word) => winbondRange(word, sizeBytes),
  }),
  macronix: ({ sizeBytes }) => withOneTimeSide(sizeBytes, 0x15, 0x08),
  issi: ({ sizeBytes }) => withOneTimeSide(sizeBytes, 0x48, 0x02),
  micron: ({ sizeBytes, erases }) => ({
    registers: [],
    writable: 0x7c,
    decode(word) {
      const level = ((word >> 2) & 0b111) | (word & 0x40 ? 0b1000 : 0);
      const size = sizeAt(level, erases[erases.length - 1].sizeBytes, sizeBytes);
      return atEdge(sizeBytes, size, (word & 0x20) !== 0);
    },
  }),
};

/** Without a known layout, any BP bit counts as protecting everything, and all can be cleared. */
function allOrNothing({ sizeBytes, family }: NorDescription): Scheme {
  // Bit 5 is BP3 only for some makers. For others it picks the side, and protects nothing.
  const hasBp3 =
    family !== undefined && ['Macronix', 'ISSI', 'GigaDevice'].includes(family.maker.name);
  const writable = hasBp3 ? 0x3c : 0x1c;
  return {
    registers: [],
    writable,
    choices: family ? [0, writable] : [0],
    limit: 'pidev does not know which ranges the protection bits of this part select.',
    decode: (word) => (word & writable ? { address: 0, size: sizeBytes } : undefined),
  };
}

export function schemeOf(chip: NorDescription): Scheme {
  const name = chip.family?.protection;
  return name ? SCHEMES[name](chip) : allOrNothing(chip);
}
