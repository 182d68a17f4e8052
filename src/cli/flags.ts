/** Flags and arguments that take values as people type them. */
import { Args, Flags } from '@oclif/core';
import { parseBytes, parseNumber, parseRate, parseSeconds } from '../core/support/numbers.js';

export const numberFlag = Flags.custom<number>({
  helpValue: 'N',
  parse: async (text) => parseNumber(text),
});

export const rateFlag = Flags.custom<number>({
  helpValue: 'N',
  parse: async (text) => parseRate(text),
});

export const secondsFlag = Flags.custom<number>({
  helpValue: 'SECONDS',
  parse: async (text) => parseSeconds(text),
});

export const bytesFlag = Flags.custom<Uint8Array>({
  helpValue: 'BYTES',
  parse: async (text) => parseBytes(text),
});

export const numberArg = Args.custom<number>({ parse: async (text) => parseNumber(text) });

export const outputFlag = Flags.string({
  char: 'o',
  helpValue: 'FILE',
  summary: 'Write to this file, or - for stdout.',
});

export const forceFlag = Flags.boolean({
  summary: 'Also change ranges that the board reserves, such as a bootloader.',
});
