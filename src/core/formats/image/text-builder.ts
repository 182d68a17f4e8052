/** Writes the lines of a text image as bytes, keeping the sum that checksums are made from. */

const DIGITS = Buffer.from('0123456789ABCDEF');
const LF = 0x0a;

/** Data bytes on a line: what objcopy writes, and what TI-TXT demands. */
export const LINE_BYTES = 16;
/** Above the longest line of any format, with the address line that may come before it. */
const MAX_LINE_LENGTH = 64;

export class TextBuilder {
  /** Of the bytes on this line, modulo 256. */
  sum = 0;
  private readonly text: Buffer;
  private length = 0;

  /** Has room for the lines that hold so many bytes, and a few more. */
  constructor(dataBytes = 0) {
    this.text = Buffer.allocUnsafe((Math.ceil(dataBytes / LINE_BYTES) + 3) * MAX_LINE_LENGTH);
  }

  ascii(text: string): void {
    for (let index = 0; index < text.length; index++) {
      this.text[this.length++] = text.charCodeAt(index);
    }
  }

  byte(value: number): void {
    this.text[this.length++] = DIGITS[(value >> 4) & 0xf];
    this.text[this.length++] = DIGITS[value & 0xf];
    this.sum = (this.sum + value) & 0xff;
  }

  bytes(data: Uint8Array, start: number, size: number): void {
    for (let index = start; index < start + size; index++) this.byte(data[index]);
  }

  /** High byte first. */
  number(value: number, sizeBytes: number): void {
    for (let shift = 8 * (sizeBytes - 1); shift >= 0; shift -= 8)
      this.byte((value >>> shift) & 0xff);
  }

  endLine(): void {
    this.text[this.length++] = LF;
    this.sum = 0;
  }

  toBytes(): Uint8Array {
    return this.text.subarray(0, this.length);
  }
}
