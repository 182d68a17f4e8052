/**
 * The fast path for Intel HEX: data records as tools write them, one to a line, in whole words and
 * with no spaces. It stops before anything else, and leaves that and every error to `IhexFile`.
 */
import { PAIR_VALUES } from './hex-digits.js';
import type { RecordStore } from './record-store.js';
import { CR, LF, type TextScanner } from './text-scanner.js';

export const COLON = 0x3a;
/** Where the fields of a record start, in characters. */
const FIELD = { size: 1, offsetHigh: 3, offsetLow: 5, type: 7, data: 9 };
/** The longest record and its line end. With this much text left, no read can pass its end. */
const ROOM = FIELD.data + 2 * 0xff + 2 + 2;
const OFFSET_LIMIT = 0x10000;

/** Puts the bytes at the store's end and gives their sum, or -1 at a character that is no digit. */
function decodeWords(text: DataView, start: number, size: number, store: RecordStore): number {
  const { view, length } = store;
  let sum = 0;
  for (let done = 0; done < size; done += 4) {
    const low = text.getInt32(start + 2 * done, true);
    const high = text.getInt32(start + 2 * done + 4, true);
    const first = PAIR_VALUES[low & 0xffff];
    const second = PAIR_VALUES[low >>> 16];
    const third = PAIR_VALUES[high & 0xffff];
    const fourth = PAIR_VALUES[high >>> 16];
    if ((first | second | third | fourth) < 0) return -1;
    view.setInt32(length + done, first | (second << 8) | (third << 16) | (fourth << 24), true);
    sum += first + second + third + fourth;
  }
  return sum;
}

/** Takes all such records from here on, up to the last one's line end. Says whether it took any. */
export function readPlainRecords(text: TextScanner, store: RecordStore, base: number): boolean {
  const { view, at: start } = text;
  const byteAt = (at: number): number => PAIR_VALUES[view.getUint16(at, true)];
  let { at, line } = text;
  while (at + ROOM <= view.byteLength && view.getUint8(at) === COLON) {
    const size = byteAt(at + FIELD.size);
    const high = byteAt(at + FIELD.offsetHigh);
    const low = byteAt(at + FIELD.offsetLow);
    const offset = (high << 8) | low;
    if ((size | offset) < 0 || size % 4 !== 0 || offset + size > OFFSET_LIMIT) break;
    if (byteAt(at + FIELD.type) !== 0) break;

    const end = at + FIELD.data + 2 * size + 2;
    const lastOfLine = view.getUint8(end) === CR ? end + 1 : end;
    if (view.getUint8(lastOfLine) !== LF) break;
    const checksum = byteAt(end - 2);
    const dataSum = decodeWords(view, at + FIELD.data, size, store);
    if ((checksum | dataSum) < 0 || (size + high + low + dataSum + checksum) % 256 !== 0) break;

    store.keep(base + offset, size, line);
    text.at = end;
    text.line = line++;
    at = lastOfLine + 1;
  }
  return text.at > start;
}
