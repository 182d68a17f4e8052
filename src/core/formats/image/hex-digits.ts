/** Tables that turn hex digits, in either case, into numbers. Any other character gives -1. */

export const DIGIT_VALUES = new Int8Array(256).fill(-1);
/** The byte that two characters spell, by their little-endian 16-bit value. */
export const PAIR_VALUES = new Int16Array(256 * 256).fill(-1);

const DIGITS = Buffer.from('0123456789abcdefABCDEF');
for (const digit of DIGITS) DIGIT_VALUES[digit] = parseInt(String.fromCharCode(digit), 16);
for (const high of DIGITS) {
  for (const low of DIGITS) {
    PAIR_VALUES[high | (low << 8)] = (DIGIT_VALUES[high] << 4) | DIGIT_VALUES[low];
  }
}
