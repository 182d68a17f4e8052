import { printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';

const ESCAPES: Partial<Record<string, number>> = {
  '0': 0x00,
  a: 0x07,
  b: 0x08,
  t: 0x09,
  n: 0x0a,
  r: 0x0d,
  e: 0x1b,
  '\\': 0x5c,
};

function escapedByte(escape: string): number {
  const byte = escape.length === 4 ? parseInt(escape.slice(2), 16) : ESCAPES[escape[1]];
  if (byte !== undefined) return byte;
  throw new UsageError('BAD_ESCAPE', {
    what: `"${printable(escape)}" is not an escape.`,
    fix: 'Write \\r, \\n, \\t, \\e, \\a, \\b, \\0, \\xNN for any byte, or \\\\ for a backslash.',
  });
}

/** The bytes of text as typed on a command line: UTF-8, with escapes such as `\r` and `\xff`. */
export function parseEscapes(text: string): Uint8Array {
  const parts = text.split(/(\\x[\da-fA-F]{2}|\\[^]?)/);
  const isEscape = (index: number): boolean => index % 2 === 1;
  return Buffer.concat(
    parts.map((part, index) =>
      isEscape(index) ? Buffer.of(escapedByte(part)) : Buffer.from(part),
    ),
  );
}
