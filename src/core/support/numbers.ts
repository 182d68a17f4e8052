/** Numbers and bytes as people type them. */
import { printable } from './describe.js';
import { UsageError } from './errors.js';

const DIGITS = /^(?:0x[\da-f]+(?:_[\da-f]+)*|0b[01]+(?:_[01]+)*|0o[0-7]+|\d+(?:_\d+)*(?:\.\d+)?)/;
const SIZE_SUFFIX = /^ ?(?:([kmg])(?:i?b)?|b)$/;
const RATE_SUFFIX = /^ ?([kmg])?(?:hz|bps|baud)?$/;

function parseScaled(text: string, suffixes: RegExp, kilo: number): number | undefined {
  const typed = text.trim().toLowerCase();
  const digits = DIGITS.exec(typed)?.[0];
  if (digits === undefined) return undefined;
  const value = Number(digits.replaceAll('_', ''));
  if (digits === typed) return value;
  const suffix = suffixes.exec(typed.slice(digits.length));
  // `0b` is more likely a binary number cut short than no bytes.
  if (!suffix || typed === '0b') return undefined;
  const scale = suffix[1] === undefined ? 1 : kilo ** ('kmg'.indexOf(suffix[1]) + 1);
  // Fifteen digits undo the binary rounding in products such as 115.2 * 1000.
  return Number((value * scale).toPrecision(15));
}

function badNumber(text: string, expected: string, examples: string): UsageError {
  return new UsageError('BAD_NUMBER', {
    what: `"${printable(text)}" is not ${expected}.`,
    fix: `Write it like ${examples}.`,
  });
}

/** A whole number from 0 up. k, M and G are powers of 1024. */
export function parseNumber(text: string): number {
  const value = parseScaled(text, SIZE_SUFFIX, 1024);
  if (value !== undefined && Number.isSafeInteger(value)) return value;
  // Datasheets write 9F or 9Fh.
  const bareHex = value === undefined ? /^([\da-f]{2,8})h?$/i.exec(text)?.[1] : undefined;
  const examples = bareHex ? `0x${bareHex}, if it is hex` : '4096, 0x1000, 0b101, 4k or 16MiB';
  throw badNumber(text, 'a whole number', examples);
}

/** A baud rate or a frequency. k, M and G are powers of 1000. */
export function parseRate(text: string): number {
  const value = parseScaled(text, RATE_SUFFIX, 1000);
  if (value === undefined || !Number.isInteger(value) || value < 1 || value >= 2 ** 32) {
    throw badNumber(text, 'a rate', '115200, 921.6k or 3M');
  }
  return value;
}

/** The longest delay that a Node timer can hold. */
const MAX_SECONDS = Math.floor((2 ** 31 - 1) / 1000);

/** `5`, `0.5`, `2s` or `250ms`. */
export function parseSeconds(text: string): number {
  const match = /^(\d+\.?\d*|\.\d+) ?(s|ms)?$/i.exec(text.trim());
  const seconds = match && Number(match[1]) / (match[2]?.toLowerCase() === 'ms' ? 1000 : 1);
  if (seconds === null || seconds > MAX_SECONDS) {
    throw badNumber(text, 'a time in seconds', '5, 0.5 or 250ms');
  }
  return seconds;
}

/** `deadbeef`, `de ad be ef`, `0xde,0xad` or `de:ad`. */
export function parseBytes(text: string): Uint8Array {
  const groups = text.split(/[\s,:_-]+/).filter((group) => group !== '');
  const pairs = groups.map((group) => {
    const digits = group.replace(/^0x/i, '');
    // A lone digit is a byte only where something sets it apart: `0x5`, `1 2 3`.
    const isSetApart = groups.length > 1 || digits !== group;
    return digits.length === 1 && isSetApart ? `0${digits}` : digits;
  });
  const isNegative = /(^|[\s,:])-/.test(text);
  if (isNegative || pairs.length === 0 || !pairs.every((pair) => /^([\da-f]{2})+$/i.test(pair))) {
    throw new UsageError('BAD_BYTES', {
      what: `"${printable(text)}" is not a list of bytes.`,
      fix: 'Give two hex digits for each byte, like deadbeef, "de ad be ef" or 0xde,0xad.',
    });
  }
  return Uint8Array.from(Buffer.from(pairs.join(''), 'hex'));
}
