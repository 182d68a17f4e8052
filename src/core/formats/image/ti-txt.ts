/** TI-TXT, after Texas Instruments' SLAU131: `@ADDRESS` lines, lines of bytes, and a closing `q`. */
import type { Encoder } from './encoder.js';
import type { Segment } from './image.js';
import { RecordFile } from './record-file.js';
import { LINE_BYTES, TextBuilder } from './text-builder.js';

const AT = 0x40;
const END_MARKS = [...Buffer.from('qQ')];

export class TiTxtFile extends RecordFile {
  protected readonly recordName = 'TI-TXT: @ADDRESS, then bytes of two hex digits, then q';
  protected readonly endName = 'the closing q';
  /** Of the next byte; undefined outside a section. */
  private address: number | undefined;

  protected readRecord(first: number): boolean {
    const { text, store } = this;
    if (first === AT) {
      text.take();
      this.address = this.readAddress();
      this.isComplete = false;
      return true;
    }
    if (END_MARKS.includes(first) && this.address !== undefined) {
      text.take();
      this.address = undefined;
      this.isComplete = true;
      return true;
    }
    const size = text.readSpacedBytes(store.view, store.length);
    if (this.address === undefined) {
      // One flipped bit turns a 1 into a q, and the data behind it must not pass for padding.
      if (size < 2) return false;
      throw text.fail('IMAGE_DAMAGED', 'these bytes have no @ADDRESS line before them');
    }
    store.keep(this.address, size, text.line);
    this.address += size;
    return size > 0;
  }

  private readAddress(): number {
    const { text } = this;
    text.skipSpaces();
    let address = text.readDigit();
    if (address < 0) throw text.unexpected('an address in hex digits');
    for (let digit = text.readDigit(); digit >= 0; digit = text.readDigit()) {
      address = address * 16 + digit;
    }
    return address;
  }
}

export class TiTxtEncoder implements Encoder {
  private nextAddress: number | undefined;
  /** Every line of a section but its last must be full, so a line may span two blocks. */
  private column = 0;

  *encode({ address, data }: Segment): Iterable<Uint8Array> {
    const text = new TextBuilder(data.length);
    if (address !== this.nextAddress) {
      this.closeLine(text);
      text.ascii(`@${address.toString(16).toUpperCase().padStart(4, '0')}`);
      text.endLine();
    }
    for (let index = 0; index < data.length; index++) {
      if (this.column > 0) text.ascii(' ');
      text.byte(data[index]);
      if (++this.column === LINE_BYTES) this.closeLine(text);
    }
    this.nextAddress = address + data.length;
    yield text.toBytes();
  }

  *finish(): Iterable<Uint8Array> {
    const text = new TextBuilder();
    this.closeLine(text);
    text.ascii('q');
    text.endLine();
    yield text.toBytes();
  }

  private closeLine(text: TextBuilder): void {
    if (this.column > 0) text.endLine();
    this.column = 0;
  }
}
