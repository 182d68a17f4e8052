/** The S26KS512S's embedded operations and status. `s26ks512s.ts` decodes the commands for them. */
import { hex } from '../../support/describe.js';
import { alignDown, type Range } from '../../support/range.js';
import { FlashArray } from '../flash-array.js';
import { MEMORY_PARTS } from '../memory-parts.js';
import type { Slot } from '../slot.js';
import { RangeSet } from './range-set.js';

export const SIZE_BYTES = MEMORY_PARTS.S26KS512S.sizeBytes;
export const SECTOR_BYTES = 256 * 1024;
export const LINE_BYTES = 512;
const HALF_PAGE_BYTES = 16;
const PARAMETER_SECTOR_BYTES = 4096;
const PARAMETER_BYTES = 8 * PARAMETER_SECTOR_BYTES;

export const STATUS = {
  DRB: 0x80, // ready
  ESSB: 0x40, // erase suspended
  ESB: 0x20, // erase failed, or not blank
  PSB: 0x10, // program failed
  WBASB: 0x08, // write buffer aborted
  PSSB: 0x04, // program suspended
  SLSB: 0x02, // sector locked
  ESTAT: 0x01, // the last erase of the sector finished
} as const;

/** Typical times. */
export const TIME_US = {
  wordProgram: 500,
  halfPageProgram: 270,
  lineProgram: 475,
  sectorErase: 930_000,
  parameterErase: 240_000,
  chipErase: 220_000_000,
  blankCheck: 15_000,
  evaluateErase: 70,
  suspend: 50,
  wake: 300,
} as const;

type Kind = 'erase' | 'program';

interface Suspended {
  readonly address: number;
  readonly leftUs: number;
}

export interface EngineModes {
  /** The bits of the status register that stay until they are cleared. */
  status: number;
  vcr: number;
  /** The sectors that a volatile lock (DYB) protects. */
  dyb: number[];
  suspended: Partial<Record<Kind, Suspended>>;
}

export interface EngineSettings {
  nvcr: number;
  /** The sectors that a persistent lock (PPB) protects. */
  ppb: number[];
  /** The ranges whose half-pages were programmed twice, which turns their ECC off. */
  eccOff: number[];
}

export function sectorOf(address: number): number {
  return Math.floor(address / SECTOR_BYTES);
}

function isBlank(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0xff);
}

export class Engine {
  readonly array: FlashArray;
  readonly eccOff: RangeSet;
  /** What the part is busy with, if it can be suspended. */
  #running: { kind: Kind; address: number } | undefined;

  constructor(
    private readonly slot: Slot,
    private readonly modes: EngineModes,
    private readonly settings: EngineSettings,
  ) {
    this.array = new FlashArray(slot, SIZE_BYTES);
    this.eccOff = new RangeSet(settings.eccOff);
  }

  /** While the part is busy, only the ready bit means anything. */
  get status(): number {
    if (this.array.isBusy) return 0;
    const { erase, program } = this.modes.suspended;
    return STATUS.DRB | this.modes.status | (erase ? STATUS.ESSB : 0) | (program ? STATUS.PSSB : 0);
  }

  /** Keeps the part busy with something that cannot be suspended. */
  occupy(microseconds: number): void {
    this.#running = undefined;
    this.array.occupy(microseconds);
  }

  /** `data` lies inside one line. */
  program(address: number, data: Uint8Array): void {
    const { erase, program } = this.modes.suspended;
    if (program || (erase && sectorOf(erase.address) === sectorOf(address))) {
      return this.#refuse(STATUS.PSB, 'an operation is suspended');
    }
    if (this.#isLocked(address))
      return this.#refuse(STATUS.PSB | STATUS.SLSB, 'the sector is locked');
    this.slot.remark(`program ${data.length} bytes at ${hex(address)}`);
    this.#noteSecondPrograms(address, data.length);
    const { wordProgram, halfPageProgram, lineProgram } = TIME_US;
    const bufferUs = halfPageProgram + ((lineProgram - halfPageProgram) * data.length) / LINE_BYTES;
    this.#running = { kind: 'program', address };
    this.array.program(address, data, data.length <= 2 ? wordProgram : bufferUs);
  }

  eraseSector(address: number): void {
    if (this.#isSuspended) return this.#refuse(STATUS.ESB, 'an operation is suspended');
    if (this.#isLocked(address))
      return this.#refuse(STATUS.ESB | STATUS.SLSB, 'the sector is locked');
    const unit = this.#eraseUnit(address);
    this.slot.remark(`erase the sector at ${hex(unit.address)}`);
    this.#running = { kind: 'erase', address };
    const isSmall = unit.size === PARAMETER_SECTOR_BYTES;
    this.#erase(unit, isSmall ? TIME_US.parameterErase : TIME_US.sectorErase);
  }

  /** Locked sectors are left out, with no error. */
  eraseChip(): void {
    if (this.#isSuspended) return this.#refuse(STATUS.ESB, 'an operation is suspended');
    this.slot.remark('erase the chip');
    this.occupy(TIME_US.chipErase);
    for (let address = 0; address < SIZE_BYTES; address += SECTOR_BYTES) {
      if (!this.#isLocked(address)) this.#erase({ address, size: SECTOR_BYTES }, TIME_US.chipErase);
    }
  }

  blankCheck(address: number): void {
    const unit = this.#eraseUnit(address);
    const contents = new Uint8Array(unit.size);
    this.array.read(unit.address, contents);
    this.#setStatus(STATUS.ESB, !isBlank(contents));
    this.occupy(TIME_US.blankCheck);
  }

  evaluateErase(address: number): void {
    const unit = this.#eraseUnit(address);
    this.#setStatus(STATUS.ESTAT, !this.array.hasWeakCells(unit.address, unit.size));
    this.occupy(TIME_US.evaluateErase);
  }

  suspend(kind: Kind): void {
    const leftUs = this.array.busyUntilUs - this.slot.clock.nowUs();
    if (this.#running?.kind !== kind || leftUs <= 0 || leftUs === Infinity) {
      return this.slot.remark(`ignored: no ${kind} to suspend`);
    }
    this.modes.suspended[kind] = { address: this.#running.address, leftUs };
    this.occupy(TIME_US.suspend);
  }

  resume(kind: Kind): void {
    const suspended = this.modes.suspended[kind];
    if (!suspended) return this.slot.remark(`ignored: no ${kind} is suspended`);
    delete this.modes.suspended[kind];
    this.occupy(suspended.leftUs);
    this.#running = { kind, address: suspended.address };
  }

  get #isSuspended(): boolean {
    return Object.keys(this.modes.suspended).length > 0;
  }

  #isLocked(address: number): boolean {
    const sector = sectorOf(address);
    return this.modes.dyb.includes(sector) || this.settings.ppb.includes(sector);
  }

  #refuse(bits: number, reason: string): void {
    this.modes.status |= bits;
    this.slot.remark(`refused: ${reason}`);
  }

  #setStatus(bit: number, isSet: boolean): void {
    this.modes.status = isSet ? this.modes.status | bit : this.modes.status & ~bit;
  }

  #erase(unit: Range, busyUs: number): void {
    this.eccOff.remove(unit);
    this.array.erase(unit.address, unit.size, busyUs);
  }

  /** VCR bits 9:8 can lay eight small sectors over the bottom or the top of the array. */
  #eraseUnit(address: number): Range {
    const sector = { address: alignDown(address, SECTOR_BYTES), size: SECTOR_BYTES };
    const smallStart = [0, SIZE_BYTES - PARAMETER_BYTES].at((this.modes.vcr >> 8) & 0b11);
    if (smallStart === undefined || sectorOf(smallStart) !== sectorOf(address)) return sector;
    if (alignDown(address, PARAMETER_BYTES) === smallStart) {
      return { address: alignDown(address, PARAMETER_SECTOR_BYTES), size: PARAMETER_SECTOR_BYTES };
    }
    const restStart = smallStart === 0 ? PARAMETER_BYTES : sector.address;
    return { address: restStart, size: SECTOR_BYTES - PARAMETER_BYTES };
  }

  #noteSecondPrograms(address: number, size: number): void {
    const start = alignDown(address, HALF_PAGE_BYTES);
    const before = new Uint8Array(
      alignDown(address + size - 1, HALF_PAGE_BYTES) + HALF_PAGE_BYTES - start,
    );
    this.slot.image.read(start, before);
    for (let index = 0; index < before.length; index++) {
      if (before[index] === 0xff) continue;
      const halfPage = alignDown(start + index, HALF_PAGE_BYTES);
      this.eccOff.add({ address: halfPage, size: HALF_PAGE_BYTES });
      this.slot.remark(`ECC is now off at ${hex(halfPage)}: programmed twice`);
      index = halfPage - start + HALF_PAGE_BYTES - 1;
    }
  }
}
