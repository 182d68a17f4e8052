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

  constructor(source: ImageSource) {
    this.text = new TextScanner(source);
    this.store = new RecordStore(source);
  }

  /** Reads the record that starts with this character, or takes nothing and returns false. */
  protected abstract readRecord(first: number): boolean;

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
