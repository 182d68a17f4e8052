/** What the bits of HyperRAM and HyperFlash registers mean, from the two parts' documentation. */
import { latencyOf } from './hyperram.js';

export interface Field {
  readonly name: string;
  readonly high: number;
  readonly low: number;
  readonly meaning: (code: number) => string;
}

function field(name: string, high: number, low: number, meaning: Field['meaning']): Field {
  return { name, high, low, meaning };
}

function choice(name: string, high: number, low: number, meanings: readonly string[]): Field {
  return field(name, high, low, (code) => meanings[code] || 'reserved');
}

function flag(name: string, bit: number): Field {
  return choice(name, bit, bit, ['no', 'yes']);
}

const OHMS = [34, 115, 67, 46, 34, 27, 22, 19];

export const RAM_FIELDS = {
  ID0: [
    field('die', 15, 14, String),
    field('row address bits', 12, 8, (code) => String(code + 1)),
    field('column address bits', 7, 4, (code) => String(code + 1)),
    field('maker', 3, 0, (code) => (code === 1 ? 'Cypress' : 'unknown')),
  ],
  ID1: [choice('device type', 3, 0, ['HyperRAM', 'HyperRAM 2.0'])],
  CR0: [
    choice('power', 15, 15, ['deep power-down', 'normal']),
    field('drive strength', 14, 12, (code) => `${OHMS[code]} ohms`),
    field('latency', 7, 4, (code) => `${latencyOf(code << 4)} clocks`),
    choice('latency mode', 3, 3, ['variable', 'fixed']),
    choice('wrap mode', 2, 2, ['hybrid', 'plain']),
    choice('wrap size', 1, 0, ['128 bytes', '64 bytes', '16 bytes', '32 bytes']),
  ],
  CR1: [choice('refresh interval', 1, 0, ['2 times', '4 times', 'default', '1.5 times'])],
} as const;

const FLASH_CONFIGURATION = [
  choice('configuration', 11, 11, ['frozen', 'changeable']),
  choice('OTP area', 10, 10, ['frozen', 'programmable']),
  choice('sectors', 9, 8, [
    'small ones at the bottom',
    'small ones at the top',
    'uniform',
    'uniform',
  ]),
  field('read latency', 7, 4, (code) => `${code + 5} clocks`),
  choice('wrap size', 1, 0, ['', '64 bytes', '16 bytes', '32 bytes']),
];

export const FLASH_FIELDS = {
  STATUS: [
    flag('ready', 7),
    flag('erase suspended', 6),
    flag('erase failed or not blank', 5),
    flag('program failed', 4),
    flag('write buffer aborted', 3),
    flag('program suspended', 2),
    flag('sector locked', 1),
    flag('erase complete', 0),
  ],
  VCR: FLASH_CONFIGURATION,
  NVCR: FLASH_CONFIGURATION,
} as const;
