/** The loop that reads a text image, and the rules for where one ends. */
import type { UsageError } from '../../support/errors.js';
import { RecordStore } from './record-store.js';
import type { Decoded, ImageSource } from './source.js';
import { END_OF_TEXT, TextScanner } from './text-scanner.js';

export abstract class RecordFile {
  protected readonly text: TextScanner;
  protected readonly store: RecordStore;
  protected entry: number | undefined;
  /** Whether the file may end here. */
  protected isComplete = false;
  /** For messages: what a line should hold, and what the last one should. */
  protected abstract readonly recordName: string;
  protected abstract readonly endName: string;
  private readonly word = new DataView(new ArrayBuffer(4));

  constructor(source: ImageSource) {
    this.text = new TextScanner(source);
    this.store = new RecordStore(source);
  }

  /** Reads the record that starts with this character, or takes nothing and returns false. */
  protected abstract readRecord(first: number): boolean;

  /**
   * Reads a record's `size` data bytes into the store, and checks what follows: a checksum that
   * brings the sum of all its bytes to `total`, and no more digits.
   */
  protected readData(size: number, total: number): void {
    const { text, store } = this;
    const found = text.readBytes(store.view, store.length, size + 2);
    if (found !== size + 1) throw text.wrongLength(found, size + 1);
    if (text.sum !== total) throw text.wrongChecksum(store.bytes[store.length + size], total);
  }

  /** Reads the next `size` bytes of a record, at most four, as a big-endian number. */
  protected readNumber(size: number): number {
    const { text, word } = this;
    word.setUint32(0, 0);
    const found = text.readBytes(word, word.byteLength - size, size);
    if (found < size) throw text.wrongLength(found, size);
    return word.getUint32(0);
  }

  /**
   * Records after an end record count, as in files joined with `cat`. Anything else there is
   * padding, unless another record follows it: then it may have been a record too.
   */
  decode(): Decoded {
    const { text } = this;
    let stray: UsageError | undefined;
    let lastLine = 1;
    for (let first = text.peek(); first !== END_OF_TEXT; first = text.peek()) {
      if (this.readRecord(first)) {
        if (stray) throw stray;
        lastLine = text.line;
      } else {
        stray ??= text.unexpected(this.recordName);
        if (!this.isComplete) throw stray;
        text.skipLine();
      }
    }
    if (!this.isComplete) {
      throw text.fail('IMAGE_TRUNCATED', `the file ends without ${this.endName}`, lastLine);
    }
    return { pieces: this.store.pieces, entry: this.entry };
  }
}
