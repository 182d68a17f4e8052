/** The ways in which a simulated device can be told to misbehave. */
import { hex, listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import type { Need } from '../target/select.js';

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
