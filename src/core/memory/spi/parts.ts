/**
 * What SFDP does not tell, by JEDEC ID: names, the layout of the protection bits, and all there is
 * to know about parts that have no table or a wrong one. Makers reuse an ID for later revisions of
 * a part, so an entry claims only what all of them can do.
 */
import type { Sfdp } from './sfdp.js';

const KIB = 1024;

export type SchemeName = 'winbond' | 'gigadevice' | 'macronix' | 'issi' | 'micron';
export type FastModes = 'winbond-qpi' | 'macronix-octal' | 'micron-octal';

export interface Maker {
  readonly name: string;
  /** The read that gives a serial number, and how many of its first bytes to drop. */
  readonly uniqueId?: { opcode: number; hasAddress: boolean; skip: number; size: number };
  /** Leaves 4-byte mode. E9 is the rule, but unlocks a password on ISSI parts. */
  readonly leaveFourByteMode?: number;
  /** Leaves a mode in which programs go to the one-time area. */
  readonly leaveOtp?: number;
  /** Where a suspended program or erase shows, and the command that resumes it. */
  readonly suspension?: { register: number; mask: number; resume: number };
}

const SERIAL_NUMBER = { opcode: 0x4b, hasAddress: true, skip: 0, size: 16 };
const SUSPENDED_IN_STATUS_2 = { register: 0x35, mask: 0x80, resume: 0x7a };

const WINBOND: Maker = {
  name: 'Winbond',
  uniqueId: { ...SERIAL_NUMBER, size: 8 },
  suspension: SUSPENDED_IN_STATUS_2,
};
const GIGADEVICE: Maker = {
  name: 'GigaDevice',
  uniqueId: SERIAL_NUMBER,
  suspension: SUSPENDED_IN_STATUS_2,
};
// Its serial number is in the one-time area, which is no place to leave a chip if the link is lost.
const MACRONIX: Maker = {
  name: 'Macronix',
  leaveOtp: 0xc1,
  suspension: { register: 0x2b, mask: 0x0c, resume: 0x30 },
};
const MICRON: Maker = {
  name: 'Micron',
  uniqueId: { opcode: 0x9f, hasAddress: false, skip: 6, size: 14 },
};
const ISSI: Maker = {
  name: 'ISSI',
  uniqueId: SERIAL_NUMBER,
  leaveFourByteMode: 0x29,
  suspension: { register: 0x48, mask: 0x0c, resume: 0x7a },
};

export interface Family {
  readonly maker: Maker;
  /** By the ID as hex digits. Its last byte gives the size. */
  readonly parts: Readonly<Partial<Record<string, string>>>;
  /** Size to opcode, for a part with no SFDP. By default 20 erases 4 KiB, and D8 64 KiB. */
  readonly erases?: Readonly<Record<number, number>>;
  /** Without one, protection is all or nothing. */
  readonly protection?: SchemeName;
  readonly fastModes?: FastModes;
  /** Above 16 MiB, where the part has no table of 4-byte instructions. By default it takes B7. */
  readonly fourByteOpcodes?: (sfdp: Sfdp | undefined) => 'all' | 'erases' | undefined;
}

const THREE_ERASES = { [4 * KIB]: 0x20, [32 * KIB]: 0x52, [64 * KIB]: 0xd8 };

// prettier-ignore
const FAMILIES: readonly Family[] = [
  {
    maker: WINBOND,
    parts: {
      ef3011: 'W25X10', ef3012: 'W25X20', ef3013: 'W25X40', ef3014: 'W25X80', ef3015: 'W25X16',
      ef3016: 'W25X32', ef3017: 'W25X64',
    },
  },
  {
    maker: WINBOND, erases: THREE_ERASES, protection: 'winbond',
    parts: {
      ef4014: 'W25Q80', ef4015: 'W25Q16', ef4016: 'W25Q32', ef4017: 'W25Q64', ef4018: 'W25Q128JV',
      ef4019: 'W25Q256', ef4020: 'W25Q512JV', ef6015: 'W25Q16W', ef6016: 'W25Q32W',
      ef6017: 'W25Q64W', ef6018: 'W25Q128W', ef6019: 'W25Q256W', ef7019: 'W25Q256JV-M',
    },
  },
  {
    maker: WINBOND, erases: THREE_ERASES, protection: 'winbond', fastModes: 'winbond-qpi',
    parts: { ef7016: 'W25Q32JV-M', ef7017: 'W25Q64JV-M', ef7018: 'W25Q128JV-M' },
  },
  {
    maker: GIGADEVICE, erases: THREE_ERASES, protection: 'gigadevice',
    parts: {
      c84014: 'GD25Q80', c84015: 'GD25Q16', c84016: 'GD25Q32', c84017: 'GD25Q64',
      c84018: 'GD25Q128', c86015: 'GD25LQ16', c86016: 'GD25LQ32', c86017: 'GD25LQ64',
      c86018: 'GD25LQ128',
    },
  },
  { maker: GIGADEVICE, erases: THREE_ERASES, parts: { c84019: 'GD25Q256' } },
  {
    // Revisions of these protect different ranges with the same bits.
    maker: MACRONIX,
    parts: {
      c22013: 'MX25L40', c22014: 'MX25L80', c22015: 'MX25L16', c22016: 'MX25L32',
      c22017: 'MX25L64', c22018: 'MX25L128', c22535: 'MX25U16', c22536: 'MX25U32',
      c22537: 'MX25U64', c22538: 'MX25U128', c22814: 'MX25R80', c22815: 'MX25R16',
      c22816: 'MX25R32', c22817: 'MX25R64',
    },
  },
  {
    // The MX25L25635E has no 4-byte opcodes. Its successors have, and they have QPI too.
    maker: MACRONIX, parts: { c22019: 'MX25L256' },
    fourByteOpcodes: (sfdp) => (sfdp?.hasQpi ? 'all' : undefined),
  },
  {
    maker: MACRONIX, erases: THREE_ERASES, protection: 'macronix', fourByteOpcodes: () => 'all',
    parts: {
      c2201a: 'MX25L512', c2201b: 'MX66L1G', c22539: 'MX25U256', c2253a: 'MX25U512',
      c2253b: 'MX66U1G',
    },
  },
  {
    maker: MACRONIX, protection: 'macronix', fastModes: 'macronix-octal',
    fourByteOpcodes: () => 'all',
    parts: {
      c28039: 'MX25UM25645G', c2803a: 'MX25UM51245G', c2803b: 'MX66UM1G45G',
      c2813a: 'MX25UW51245G', c28539: 'MX25LM25645G', c2853a: 'MX25LM51245G',
    },
  },
  {
    maker: MICRON, erases: { [64 * KIB]: 0xd8 },
    parts: { '202013': 'M25P40', '202014': 'M25P80', '202015': 'M25P16', '202016': 'M25P32', '202017': 'M25P64' },
  },
  {
    // On some N25Q256A, 12 is a quad program with a 3-byte address, so these are driven with B7.
    maker: MICRON, protection: 'micron', fourByteOpcodes: () => 'erases',
    parts: {
      '20ba16': 'N25Q032', '20ba17': 'N25Q064', '20ba18': 'N25Q128', '20ba19': 'N25Q256',
      '20bb16': 'N25Q032', '20bb17': 'N25Q064', '20bb18': 'N25Q128', '20bb19': 'N25Q256',
    },
  },
  {
    maker: MICRON, erases: { [4 * KIB]: 0x20, [32 * KIB]: 0x52, [128 * KIB]: 0xd8 },
    protection: 'micron', fastModes: 'micron-octal', fourByteOpcodes: () => 'all',
    parts: { '2c5b19': 'MT35XU256', '2c5b1a': 'MT35XU512', '2c5b1b': 'MT35XU01G', '2c5b1c': 'MT35XU02G' },
  },
  {
    maker: ISSI, erases: THREE_ERASES,
    parts: {
      '9d6014': 'IS25LP080', '9d6015': 'IS25LP016', '9d6016': 'IS25LP032', '9d7014': 'IS25WP080',
      '9d7015': 'IS25WP016', '9d7016': 'IS25WP032',
    },
  },
  {
    // The SFDP of the 256 claims 3-byte addresses only.
    maker: ISSI, erases: THREE_ERASES, protection: 'issi', fourByteOpcodes: () => 'all',
    parts: {
      '9d6017': 'IS25LP064', '9d6018': 'IS25LP128', '9d6019': 'IS25LP256', '9d7017': 'IS25WP064',
      '9d7018': 'IS25WP128', '9d7019': 'IS25WP256',
    },
  },
];

export interface KnownPart {
  readonly name: string;
  readonly sizeBytes: number;
  readonly family: Family;
}

/** The code is log2 of the size, but Winbond goes on from 19 to 20, and Macronix may add 20. */
function sizeOf(capacityCode: number): number {
  return 2 ** (capacityCode === 0x20 ? 0x1a : capacityCode % 0x20);
}

export function findPart(id: string): KnownPart | undefined {
  for (const family of FAMILIES) {
    const name = family.parts[id];
    if (name) return { name, sizeBytes: sizeOf(parseInt(id.slice(4), 16)), family };
  }
  return undefined;
}

/** For a part that is not listed. It is sent none of its maker's commands but the way out of B7. */
export function leaveFourByteModeOf(id: string): number {
  const family = FAMILIES.find(({ parts }) => Object.keys(parts)[0].startsWith(id.slice(0, 2)));
  return family?.maker.leaveFourByteMode ?? 0xe9;
}
