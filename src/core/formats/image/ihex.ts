/** Intel HEX, after Intel's Hexadecimal Object File Format Specification, revision A: types 00 to 05. */
import { count, hex } from '../../support/describe.js';
import { BLOCK_BYTES, type Encoder, type ImageLayout } from './encoder.js';
import { COLON, readPlainRecords } from './ihex-plain.js';
import type { Segment } from './image.js';
import { RecordFile } from './record-file.js';
import { LINE_BYTES, TextBuilder } from './text-builder.js';

const DATA = 0;
const END_OF_FILE = 1;
const SEGMENT_ADDRESS = 2;
const START_SEGMENT = 3;
const LINEAR_ADDRESS = 4;
const START_LINEAR = 5;
/** How much data each type has, where that is fixed. */
const DATA_BYTES = [undefined, 0, 2, 4, 2, 4];

/** A record is a length, two bytes of offset, a type, the data and a checksum. */
const HEADER_BYTES = 4;
/** What the bytes of a record add up to. */
const RECORD_SUM = 0;
const PARAGRAPH_BYTES = 16;

export class IhexFile extends RecordFile {
  protected readonly recordName = 'an Intel HEX record, which starts with ":"';
  protected readonly endName = 'the end record, :00000001FF';
  private base = 0;
  private isSegmented = false;

  protected readRecord(first: number): boolean {
    if (first !== COLON) return false;
    this.isComplete = false;
    if (readPlainRecords(this.text, this.store, this.base)) return true;
    this.text.take();
    const header = this.readNumber(HEADER_BYTES);
    const size = header >>> 24;
    const type = header & 0xff;
    this.readData(size, RECORD_SUM);
    if (type === DATA) this.keepData((header >>> 8) & 0xffff, size);
    else this.obey(type, size);
    this.isComplete = type === END_OF_FILE;
    return true;
  }

  private keepData(offset: number, size: number): void {
    const { store, base, text } = this;
    // Under a segment address the offset wraps round, as on the 8086; under a linear one it carries.
    const head = this.isSegmented ? Math.min(size, BLOCK_BYTES - offset) : size;
    store.keep(base + offset, head, text.line);
    if (head < size) store.keep(base, size - head, text.line);
  }

  private obey(type: number, size: number): void {
    const expected = DATA_BYTES[type];
    if (expected === undefined) {
      throw this.text.fail('IMAGE_DAMAGED', `Intel HEX has no record of type ${hex(type, 2)}`);
    }
    if (size !== expected) {
      const problem = `a record of type ${hex(type, 2)} takes ${count(expected, 'byte')}, not ${size}`;
      throw this.text.fail('IMAGE_DAMAGED', problem);
    }
    const isSegmented = type === SEGMENT_ADDRESS || type === START_SEGMENT;
    const { view, length } = this.store;
    const upper = view.getUint16(length) * (isSegmented ? PARAGRAPH_BYTES : BLOCK_BYTES);
    if (type === START_SEGMENT || type === START_LINEAR) {
      this.entry ??= upper + view.getUint16(length + 2);
    } else {
      this.base = type === END_OF_FILE ? 0 : upper;
      this.isSegmented = isSegmented;
    }
  }
}

function startRecord(text: TextBuilder, type: number, offset: number, size: number): void {
  text.ascii(':');
  text.byte(size);
  text.number(offset, 2);
  text.byte(type);
}

function endRecord(text: TextBuilder): void {
  text.byte(-text.sum & 0xff);
  text.endLine();
}

function numberRecord(text: TextBuilder, type: number, value: number, size: number): void {
  startRecord(text, type, 0, size);
  text.number(value, size);
  endRecord(text);
}

export class IhexEncoder implements Encoder {
  private upperAddress = 0;

  constructor(private readonly layout: ImageLayout) {}

  *encode({ address, data }: Segment): Iterable<Uint8Array> {
    const text = new TextBuilder(data.length);
    const upperAddress = Math.floor(address / BLOCK_BYTES);
    if (upperAddress !== this.upperAddress) numberRecord(text, LINEAR_ADDRESS, upperAddress, 2);
    this.upperAddress = upperAddress;
    for (let start = 0; start < data.length; start += LINE_BYTES) {
      const size = Math.min(LINE_BYTES, data.length - start);
      startRecord(text, DATA, (address % BLOCK_BYTES) + start, size);
      text.bytes(data, start, size);
      endRecord(text);
    }
    yield text.toBytes();
  }

  *finish(): Iterable<Uint8Array> {
    const text = new TextBuilder();
    if (this.layout.entry !== undefined) numberRecord(text, START_LINEAR, this.layout.entry, 4);
    numberRecord(text, END_OF_FILE, 0, 0);
    yield text.toBytes();
  }
}
