/** Puts together what a chip's SFDP says and what the table of parts knows about its ID. */
import { type Family, findPart, type KnownPart, leaveFourByteModeOf } from './parts.js';
import type { Sfdp, SfdpErase, Timing } from './sfdp.js';

const THREE_BYTE_REACH = 2 ** 24;
const USUAL_ERASES = { 4096: 0x20, 65_536: 0xd8 };
const FOUR_BYTE_ERASES: Partial<Record<number, number>> = { 0x20: 0x21, 0x52: 0x5c, 0xd8: 0xdc };
/** For parts that state no times: slower than any in the table. */
const USUAL_PROGRAM: Timing = { typicalUs: 700, longestUs: 10_000 };

/**
 * `opcodes`: commands of their own take 4 bytes. `mode`: the usual ones do, after B7. `always`: they
 * do from power-up. `unreachable`: the part has no way above 16 MiB that the driver knows.
 */
export type FourByteMethod = 'opcodes' | 'mode' | 'always' | 'unreachable';

export interface Erase extends SfdpErase {
  readonly timing: Timing;
}

export interface NorDescription {
  readonly id: string;
  readonly part: string;
  readonly family: Family | undefined;
  readonly sizeBytes: number;
  readonly pageBytes: number;
  readonly program: Timing;
  /** By rising size. */
  readonly erases: readonly Erase[];
  /** Nothing if 3 bytes reach the whole part. */
  readonly fourByte: FourByteMethod | undefined;
  /** The command that ends 4-byte mode, if the part has that mode. */
  readonly leaveFourByteMode: number | undefined;
  readonly hasUniformSectors: boolean;
}

function usualEraseTiming(sizeBytes: number): Timing {
  return { typicalUs: 40_000 + 2 * sizeBytes, longestUs: 1e6 + 40 * sizeBytes };
}

function listedErases({ family }: KnownPart): SfdpErase[] {
  return Object.entries(family.erases ?? USUAL_ERASES).map(([size, opcode]) => ({
    sizeBytes: Number(size),
    opcode,
    opcode4b: undefined,
    timing: undefined,
  }));
}

function fourByteMethod(
  sizeBytes: number,
  sfdp: Sfdp | undefined,
  hasOpcodes: boolean,
  hasMode: boolean,
): FourByteMethod | undefined {
  if (sfdp?.addressBytes === '4') return 'always';
  if (sizeBytes <= THREE_BYTE_REACH) return undefined;
  if (hasOpcodes) return 'opcodes';
  return hasMode ? 'mode' : 'unreachable';
}

/** Gives nothing for a part that has no SFDP and is not in the table. */
export function describeNor(id: string, sfdp: Sfdp | undefined): NorDescription | undefined {
  const known = findPart(id);
  const facts = sfdp ?? (known && { sizeBytes: known.sizeBytes, erases: listedErases(known) });
  if (!facts) return undefined;
  const { sizeBytes } = facts;
  const family = known?.family;
  const isLarge = sizeBytes > THREE_BYTE_REACH;
  const isListed = isLarge && sfdp?.hasFourByteOpcodes === undefined;
  const listed = isListed ? family?.fourByteOpcodes?.(sfdp) : undefined;
  const erases = facts.erases.map((erase) => ({
    ...erase,
    opcode4b: listed ? FOUR_BYTE_ERASES[erase.opcode] : erase.opcode4b,
    timing: erase.timing ?? usualEraseTiming(erase.sizeBytes),
  }));
  const hasOpcodes =
    (sfdp?.hasFourByteOpcodes ?? listed === 'all') &&
    erases.some(({ opcode4b }) => opcode4b !== undefined);
  const hasMode =
    family?.maker.leaveFourByteMode !== undefined ||
    (sfdp?.hasFourByteMode ?? (family !== undefined || sfdp?.addressBytes === '3 or 4'));
  const fourByte = fourByteMethod(sizeBytes, sfdp, hasOpcodes, hasMode);
  return {
    id,
    part: known?.name ?? 'SPI NOR',
    family,
    sizeBytes,
    pageBytes: sfdp?.pageBytes ?? (known || sfdp?.hasLargePages ? 256 : 1),
    program: sfdp?.program ?? USUAL_PROGRAM,
    erases,
    fourByte,
    leaveFourByteMode:
      isLarge && hasMode && fourByte !== 'always' ? leaveFourByteModeOf(id) : undefined,
    hasUniformSectors: !sfdp?.hasSectorMap,
  };
}
