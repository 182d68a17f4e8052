/**
 * Winbond W25Q128JV, 16 MiB. The -Q part has quad enable set for good and no QPI; the -M part has
 * QPI. /WP is high. Left out: the dual and quad commands that change width in mid-transaction,
 * which the controller cannot send; the security registers; the locks of single blocks.
 */
import type { Range } from '../../support/range.js';
import type { SpiMode } from '../../target/target.js';
import { MEMORY_PARTS } from '../memory-parts.js';
import type { Slot } from '../slot.js';
import type { SpiChip } from './controller.js';
import {
  arraySource,
  commonCommands,
  execute,
  type NorCommand,
  type NorCommands,
} from './nor-commands.js';
import { ENGINE_AT_POWER_UP, NorEngine } from './nor-engine.js';
import { type SfdpFacts, sfdpSource } from './sfdp-table.js';
import { register, repeating, type Transaction } from './transaction.js';

const KIB = 1024;
const SIZE_BYTES = MEMORY_PARTS.W25Q128JV.sizeBytes;
const WINBOND = 0xef;
const DEVICE_ID = 0x17;
const WRITE_STATUS_US = 10_000;
const VOLATILE_WRITE_ENABLE = 0x50;

const SR1 = { BP: 0x1c, TB: 0x20, SEC: 0x40 };
const SR2 = { SRL: 0x01, QE: 0x02, LB: 0x38, CMP: 0x40, SUS: 0x80 };
const SR3 = { WPS: 0x04 };
const WRITABLE = [0xfc, 0x7b, 0x64];

const FACTS: SfdpFacts = {
  sizeBytes: SIZE_BYTES,
  erases: [
    { sizeBytes: 4 * KIB, opcode: 0x20, typicalUs: 45_000 },
    { sizeBytes: 32 * KIB, opcode: 0x52, typicalUs: 120_000 },
    { sizeBytes: 64 * KIB, opcode: 0xd8, typicalUs: 150_000 },
  ],
  pageProgramUs: 400,
  chipEraseUs: 40e6,
  slowestFactor: 14,
  suspendOpcode: 0x75,
  resumeOpcode: 0x7a,
  reads: {
    '1-1-2': [0x3b, 0, 8],
    '1-2-2': [0xbb, 2, 2],
    '1-1-4': [0x6b, 0, 8],
    '1-4-4': [0xeb, 2, 4],
  },
  quadEnable: 4,
};

function blockProtection(sr1: number, sr2: number): Range | undefined {
  const level = (sr1 & SR1.BP) >> 2;
  let size = sr1 & SR1.SEC ? Math.min(2 * KIB * 2 ** level, 32 * KIB) : 128 * KIB * 2 ** level;
  if (level === 0) size = 0;
  if (level === 7) size = SIZE_BYTES;
  let isAtBottom = (sr1 & SR1.TB) !== 0;
  if (sr2 & SR2.CMP) [size, isAtBottom] = [SIZE_BYTES - size, !isAtBottom];
  return size > 0 ? { address: isAtBottom ? 0 : SIZE_BYTES - size, size } : undefined;
}

export class W25Q128JV implements SpiChip {
  readonly #stored: { status: number[] };
  readonly #modes;
  readonly #engine: NorEngine;
  #commands: NorCommands;

  constructor(
    private readonly slot: Slot,
    private readonly variant: 'Q' | 'M',
  ) {
    this.#stored = slot.persistent({ status: [0x00, variant === 'Q' ? SR2.QE : 0x00, 0x60] });
    this.#modes = slot.volatile({ ...ENGINE_AT_POWER_UP, ...this.#powerUp() });
    this.#engine = new NorEngine(slot, this.#modes, SIZE_BYTES, () => this.#protectedRange());
    this.#commands = this.#commandSet();
  }

  get busyUntilUs(): number {
    return this.#engine.array.busyUntilUs;
  }

  get mode(): SpiMode {
    return this.#modes.isQpi ? '4s' : '1s';
  }

  transact(transaction: Transaction): void {
    const opcode = transaction.take(1);
    if (opcode !== undefined) execute(this.slot, this.#engine, this.#commands, opcode, transaction);
  }

  #powerUp(): {
    status: number[];
    isQpi: boolean;
    qpiDummyClocks: number;
    areBlocksLocked: boolean;
  } {
    const status = [...this.#stored.status];
    return { status, isQpi: false, qpiDummyClocks: 2, areBlocksLocked: true };
  }

  #change(modes: object): void {
    Object.assign(this.#modes, modes);
    this.#commands = this.#commandSet();
  }

  #commandSet(): NorCommands {
    const engine = this.#engine;
    const modes = this.#modes;
    const eraseChip: NorCommand = {
      name: 'chip erase',
      acts: () => engine.erase(0, SIZE_BYTES, FACTS.chipEraseUs),
    };
    const id = [WINBOND, this.variant === 'Q' ? 0x40 : 0x70, 0x18];
    const commands: NorCommands = {
      ...commonCommands(this.slot, engine, () => this.#change(this.#powerUp())),
      ...(modes.isQpi ? this.#qpiCommands() : this.#spiCommands()),
      0x9f: { name: 'read ID', sends: () => repeating(id) },
      0x90: {
        name: 'read maker and device',
        addressBytes: 3,
        sends: (address) => repeating(address % 2 ? [DEVICE_ID, WINBOND] : [WINBOND, DEVICE_ID]),
      },
      0xab: {
        name: 'wake',
        worksAsleep: true,
        sends: () => {
          engine.wake();
          // Three dummy bytes come first.
          return (offset, into) => into.fill(DEVICE_ID).fill(0xff, 0, Math.max(0, 3 - offset));
        },
      },
      0x05: this.#readStatus(0, () => engine.status),
      0x35: this.#readStatus(1, () => (modes.suspended ? SR2.SUS : 0)),
      0x15: this.#readStatus(2, () => 0),
      0x01: { name: 'write status', takes: (_, data) => this.#writeStatus(0, data, 2) },
      0x31: { name: 'write status 2', takes: (_, data) => this.#writeStatus(1, data, 1) },
      0x11: { name: 'write status 3', takes: (_, data) => this.#writeStatus(2, data, 1) },
      [VOLATILE_WRITE_ENABLE]: { name: 'volatile write enable', arms: true, acts: () => {} },
      0x02: {
        name: 'page program',
        addressBytes: 3,
        takes: (address, data) => engine.program(address, data, FACTS.pageProgramUs),
      },
      0x60: eraseChip,
      0xc7: eraseChip,
      0x75: { name: 'suspend', worksWhileBusy: true, acts: () => engine.suspend() },
      0x7a: { name: 'resume', acts: () => engine.resume() },
      0x7e: { name: 'lock all blocks', acts: () => this.#lockBlocks(true) },
      0x98: { name: 'unlock all blocks', acts: () => this.#lockBlocks(false) },
    };
    for (const { opcode, sizeBytes, typicalUs } of FACTS.erases) {
      const acts = (address: number): unknown => engine.erase(address, sizeBytes, typicalUs);
      commands[opcode] = { name: 'erase', addressBytes: 3, acts };
    }
    return commands;
  }

  #spiCommands(): NorCommands {
    const read = { addressBytes: 3, sends: arraySource(this.#engine) };
    const hasQpi = this.variant === 'M';
    const facts: SfdpFacts = hasQpi
      ? { ...FACTS, reads: { ...FACTS.reads, '4-4-4': [0xeb, 2, 0] } }
      : FACTS;
    const enterQpi = (): void => {
      if (this.#modes.status[1] & SR2.QE) this.#change({ isQpi: true });
      else this.slot.remark('ignored: QE is not set');
    };
    return {
      0x03: { ...read, name: 'read' },
      0x0b: { ...read, name: 'fast read', dummyClocks: 8 },
      0x5a: { name: 'read SFDP', addressBytes: 3, dummyClocks: 8, sends: sfdpSource(facts) },
      0x4b: {
        name: 'read unique ID',
        addressBytes: 3,
        dummyClocks: 8,
        sends: () => repeating(this.slot.uniqueId(8)),
      },
      0x38: hasQpi ? { name: 'enter QPI', acts: enterQpi } : undefined,
    };
  }

  #qpiCommands(): NorCommands {
    const read: NorCommand = {
      name: 'fast read',
      addressBytes: 3,
      dummyClocks: this.#modes.qpiDummyClocks,
      sends: arraySource(this.#engine),
    };
    return {
      0x0b: read,
      0xeb: read,
      0xc0: {
        name: 'set read parameters',
        takes: (_, [value]) => this.#change({ qpiDummyClocks: 2 + 2 * ((value >> 4) & 0b11) }),
      },
      0xff: { name: 'leave QPI', acts: () => this.#change({ isQpi: false }) },
    };
  }

  #readStatus(index: number, liveBits: () => number): NorCommand {
    const source = register(() => this.#modes.status[index] | liveBits());
    return { name: `read status ${index + 1}`, worksWhileBusy: true, sends: () => source };
  }

  #writeStatus(first: number, data: Uint8Array, maxBytes: number): void {
    const { slot } = this;
    const { status, armedBy, suspended, isQpi } = this.#modes;
    const isVolatile = armedBy === VOLATILE_WRITE_ENABLE;
    if (data.length > maxBytes) return slot.remark('ignored: too many bytes');
    if (suspended) return slot.remark(`ignored: the last ${suspended} is suspended`);
    if (!isVolatile && !this.#engine.takeWriteEnable()) return;
    if (status[1] & SR2.SRL) return slot.remark('refused: SRL locks the status until power-off');

    const stuckInSr2 = (status[1] & SR2.LB) | (this.variant === 'Q' || isQpi ? SR2.QE : 0);
    data.forEach((byte, offset) => {
      const index = first + offset;
      let value = byte & WRITABLE[index];
      if (index === 1) value = (isVolatile ? value & ~SR2.LB : value) | stuckInSr2;
      if (index === 1 && value & ~status[1] & SR2.LB) slot.remark('a one-time lock bit is now set');
      status[index] = value;
      if (!isVolatile) this.#stored.status[index] = index === 1 ? value & ~SR2.SRL : value;
    });
    if (!isVolatile) this.#engine.occupy(WRITE_STATUS_US);
  }

  #lockBlocks(isLocked: boolean): void {
    if (this.#engine.takeWriteEnable()) this.#modes.areBlocksLocked = isLocked;
  }

  #protectedRange(): Range | undefined {
    const { status, areBlocksLocked } = this.#modes;
    if (!(status[2] & SR3.WPS)) return blockProtection(status[0], status[1]);
    return areBlocksLocked ? { address: 0, size: SIZE_BYTES } : undefined;
  }
}
