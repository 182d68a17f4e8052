/** Reads and writes the registers of a HyperBus memory by name. */
import type { pi_device } from '../../pmsis/device.js';
import { pi_hyper_close } from '../../pmsis/hyper/hyper.js';
import { hex, listed, printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { allInOrder } from '../../support/in-order.js';
import type { MemoryDevice } from '../../target/board.js';
import type { Target } from '../../target/target.js';
import { noChip } from '../chip-errors.js';
import { openHyperBus, readWord, writeWord } from './bus.js';
import { COMMANDS, send } from './flash-commands.js';
import { readAfter, recover } from './flash-probe.js';
import { identifyHyperRam, RAM_REGISTERS } from './hyperram.js';
import { type Field, FLASH_FIELDS, RAM_FIELDS } from './register-fields.js';

export interface Register {
  readonly name: string;
  readonly kind: MemoryDevice['kind'];
  readonly fields: readonly Field[];
  readonly read: (bus: pi_device, device: MemoryDevice) => Promise<number>;
  readonly write?: (bus: pi_device, value: number) => Promise<unknown>;
}

export interface RegisterValue {
  readonly name: string;
  readonly value: number;
  readonly fields: { name: string; bits: string; value: number; meaning: string }[];
}

function ramRegister(name: keyof typeof RAM_REGISTERS): Register {
  const address = RAM_REGISTERS[name];
  return {
    name,
    kind: 'ram',
    fields: RAM_FIELDS[name],
    async read(bus, device) {
      await identifyHyperRam(bus, device);
      return readWord(bus, address);
    },
    write: name.startsWith('CR') ? (bus, value) => writeWord(bus, address, value) : undefined,
  };
}

/** It is read as the chip was left: bringing the chip to order would clear it. */
async function readFlashStatus(bus: pi_device, device: MemoryDevice): Promise<number> {
  const status = await readAfter(bus, COMMANDS.statusRead);
  if (status === 0xffff) throw noChip(bus.target, device, 'Its status reads 0xffff.');
  return status;
}

function flashConfiguration(name: 'VCR' | 'NVCR'): Register {
  return {
    name,
    kind: 'flash',
    fields: FLASH_FIELDS[name],
    async read(bus, device) {
      await recover(bus, device);
      await readFlashStatus(bus, device);
      return readAfter(bus, name === 'VCR' ? COMMANDS.readVcr : COMMANDS.readNvcr);
    },
  };
}

export const REGISTERS: readonly Register[] = [
  ...(['ID0', 'ID1', 'CR0', 'CR1'] as const).map(ramRegister),
  { name: 'STATUS', kind: 'flash', fields: FLASH_FIELDS.STATUS, read: readFlashStatus },
  {
    ...flashConfiguration('VCR'),
    write: (bus, value) => allInOrder([...send(bus, COMMANDS.loadVcr), writeWord(bus, 0, value)]),
  },
  // NVCR has bits that freeze the chip's configuration for good, so it is never written.
  flashConfiguration('NVCR'),
];

export function findRegister(name: string): Register {
  const register = REGISTERS.find((candidate) => candidate.name === name.toUpperCase());
  if (register) return register;
  const namesOf = (kind: string): string =>
    listed(REGISTERS.filter((other) => other.kind === kind).map((other) => other.name));
  throw new UsageError('NO_REGISTER', {
    what: `There is no register "${printable(name)}".`,
    fix: `A HyperRAM has ${namesOf('ram')}; a HyperFlash has ${namesOf('flash')}.`,
  });
}

function decode({ name, fields }: Register, value: number): RegisterValue {
  const decoded = fields.map(({ name: fieldName, high, low, meaning }) => {
    const code = (value >> low) & (2 ** (high - low + 1) - 1);
    const bits = high === low ? String(low) : `${high}:${low}`;
    return { name: fieldName, bits, value: code, meaning: meaning(code) };
  });
  return { name, value, fields: decoded };
}

/** One register, or all that the device has. */
export async function readRegisters(
  target: Target,
  device: MemoryDevice,
  only?: Register,
): Promise<RegisterValue[]> {
  const bus = await openHyperBus(target, device);
  try {
    const values: RegisterValue[] = [];
    for (const register of only ? [only] : REGISTERS.filter(({ kind }) => kind === device.kind)) {
      values.push(decode(register, await register.read(bus, device)));
    }
    return values;
  } finally {
    await pi_hyper_close(bus);
  }
}

/** Resolves to what was written. It is not read back, which would end a deep power-down. */
export async function writeRegister(
  target: Target,
  device: MemoryDevice,
  register: Register,
  value: number,
): Promise<RegisterValue> {
  const { name, read, write } = register;
  if (!write) {
    const fix = name === 'NVCR' ? 'It holds one-time bits. VCR has the same fields.' : undefined;
    throw new UsageError('READ_ONLY', { what: `${name} cannot be written.`, fix });
  }
  if (value > 0xffff) {
    throw new UsageError('BAD_NUMBER', {
      what: `${hex(value)} does not fit the 16 bits of ${name}.`,
    });
  }
  const bus = await openHyperBus(target, device);
  try {
    // This proves that the chip is there, and readies it.
    await read(bus, device);
    await write(bus, value);
    return decode(register, value);
  } finally {
    await pi_hyper_close(bus);
  }
}
