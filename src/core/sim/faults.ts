/** The ways in which a simulated device can be told to misbehave. */
import { byteCount, hex, listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import type { BoardDevice } from '../target/board.js';
import type { Need } from '../target/select.js';
import { memoryPartOf } from './memory-parts.js';

export type Fault =
  | { readonly kind: 'absent' | 'busy' }
  | {
      readonly kind: 'stuck-bit';
      readonly address: number;
      readonly bit: number;
      readonly value: number;
    }
  | { readonly kind: 'data-line' | 'address-line'; readonly line: number }
  /** Strikes once, during the `operation`th program or erase of a command. */
  | { readonly kind: 'power-cut'; readonly operation: number };

export type FaultKind = Fault['kind'];

const BUSES = ['hyper', 'octospi'] as const;

/** For each kind, the devices that can have it and the argument that it takes. */
export const FAULT_KINDS: Record<FaultKind, { need: Need; argument?: string }> = {
  absent: { need: { buses: BUSES } },
  busy: { need: { buses: BUSES, kind: 'flash' } },
  'stuck-bit': {
    need: { buses: BUSES },
    argument: 'ADDR[:BIT[:VALUE]], with BIT 0-7 and VALUE 0 or 1',
  },
  'data-line': { need: { buses: BUSES, kind: 'ram' }, argument: 'a line from 0 to 7' },
  'address-line': { need: { buses: BUSES, kind: 'ram' }, argument: 'a line from 0 to 30' },
  'power-cut': {
    need: { buses: BUSES, kind: 'flash' },
    argument: 'the number of an operation, from 1',
  },
};

const NUMBER_FIELDS: Partial<Record<FaultKind, readonly string[]>> = {
  'stuck-bit': ['address', 'bit', 'value'],
  'data-line': ['line'],
  'address-line': ['line'],
  'power-cut': ['operation'],
};

function toFault(kind: FaultKind, numbers: readonly number[]): Fault | undefined {
  const [first, bit = 0, value = 0] = numbers;
  switch (kind) {
    case 'absent':
    case 'busy':
      return numbers.length === 0 ? { kind } : undefined;
    case 'stuck-bit': {
      const isValid = numbers.length >= 1 && numbers.length <= 3 && bit <= 7 && value <= 1;
      return isValid ? { kind, address: first, bit, value } : undefined;
    }
    case 'data-line':
    case 'address-line': {
      const lastLine = kind === 'data-line' ? 7 : 30;
      return numbers.length === 1 && first <= lastLine ? { kind, line: first } : undefined;
    }
    case 'power-cut':
      return numbers.length <= 1 && first !== 0 ? { kind, operation: first ?? 1 } : undefined;
  }
}

export function parseFault(kind: string, argument: string | undefined): Fault {
  if (!Object.hasOwn(FAULT_KINDS, kind)) {
    throw new UsageError('BAD_FAULT', {
      what: `"${printable(kind)}" is not a fault.`,
      fix: `Choose ${listed(Object.keys(FAULT_KINDS), 'or')}.`,
    });
  }
  const fault = toFault(kind as FaultKind, argument?.split(':').map(parseNumber) ?? []);
  if (fault) return fault;
  const wanted = FAULT_KINDS[kind as FaultKind].argument ?? 'no argument';
  throw new UsageError('BAD_FAULT', { what: `The fault ${kind} takes ${wanted}.` });
}

/** For what was read from a file. */
export function isFault(value: Record<string, unknown>): boolean {
  if (typeof value.kind !== 'string' || !Object.hasOwn(FAULT_KINDS, value.kind)) return false;
  const fields = NUMBER_FIELDS[value.kind as FaultKind] ?? [];
  return fields.every((field) => Number.isInteger(value[field]));
}

/** The lowest address at which the fault shows. */
function reachOf(fault: Fault): number {
  if (fault.kind === 'stuck-bit') return fault.address;
  return fault.kind === 'address-line' ? 2 ** fault.line : 0;
}

/** Those that are large enough for the fault to have any effect; at least one. */
export function devicesThatCanHave(fault: Fault, devices: readonly BoardDevice[]): BoardDevice[] {
  const sizeOf = (device: BoardDevice): number => memoryPartOf(device)?.sizeBytes ?? 0;
  const fitting = devices.filter((device) => reachOf(fault) < sizeOf(device));
  if (fitting.length > 0) return fitting;
  const [largest] = devices.toSorted((first, second) => sizeOf(second) - sizeOf(first));
  const sizeBytes = sizeOf(largest);
  const [place, last] =
    fault.kind === 'address-line'
      ? [`address line A${fault.line}`, `A${Math.log2(sizeBytes) - 1}`]
      : [`address ${hex(reachOf(fault))}`, hex(sizeBytes - 1)];
  throw new UsageError('OUT_OF_RANGE', {
    what: `${printable(largest.name)} has no ${place}.`,
    why: `It holds ${byteCount(sizeBytes)}${devices.length > 1 ? ', and no other holds more' : ''}.`,
    fix: `The last is ${last}.`,
  });
}

export function describeFault(fault: Fault): string {
  switch (fault.kind) {
    case 'absent':
      return 'no chip answers';
    case 'busy':
      return 'no program or erase ever ends';
    case 'stuck-bit':
      return `bit ${fault.bit} at ${hex(fault.address)} is stuck at ${fault.value}`;
    case 'data-line':
      return `data line DQ${fault.line} is stuck at 0`;
    case 'address-line':
      return `address line A${fault.line} is stuck at 0`;
    case 'power-cut':
      return `the power fails during program or erase number ${fault.operation}`;
  }
}

/** Forces the stuck bits among `bytes`, which were read from `address` on. */
export function applyStuckBits(faults: readonly Fault[], address: number, bytes: Uint8Array): void {
  for (const fault of faults) {
    if (fault.kind !== 'stuck-bit') continue;
    const index = fault.address - address;
    if (index < 0 || index >= bytes.length) continue;
    bytes[index] = (bytes[index] & ~(1 << fault.bit)) | (fault.value << fault.bit);
  }
}
