import { dumpLength, writeDump } from '../formats/hex-dump.js';
import { latin1, LF, type Newline, NewlineMapper, stampLines, timeStamp } from './lines.js';

const ROW_BYTES = 16;
const NOTHING = new Uint8Array();

export interface ViewOptions {
  readonly newline?: Newline;
  readonly hex?: boolean;
  readonly timestamps?: boolean;
  /** On a screen, a hex row shows before it is full, and is drawn again as it fills. */
  readonly isScreen?: boolean;
  readonly stamp?: () => string;
}

/** Turns received bytes into what is shown. With no options, they pass as they are. */
export class View {
  hex: boolean;
  timestamps: boolean;
  #isAtLineStart = true;
  readonly #newlines: NewlineMapper;
  readonly #stamp: () => string;
  /** The hex row that is not full yet, and how many bytes came before it. */
  #row: Uint8Array = NOTHING;
  #offset = 0;

  constructor(private readonly options: ViewOptions = {}) {
    this.hex = options.hex ?? false;
    this.timestamps = options.timestamps ?? false;
    this.#newlines = new NewlineMapper(options.newline ?? 'keep');
    this.#stamp = options.stamp ?? timeStamp;
  }

  format(bytes: Uint8Array): Uint8Array {
    if (this.hex) return this.#hexRows(bytes);
    this.#offset += bytes.length;
    return this.text(this.#newlines.map(bytes));
  }

  /** Text that stands among the received bytes, such as the local echo. */
  text(bytes: Uint8Array): Uint8Array {
    const shown = this.timestamps ? stampLines(bytes, this.#stamp(), this.#isAtLineStart) : bytes;
    if (bytes.length > 0) this.#isAtLineStart = bytes.at(-1) === LF;
    return shown;
  }

  /** Ends the hex row in hand, and gives what of it is still to be shown. */
  flush(): Uint8Array {
    const row = this.#row;
    const rest = this.options.isScreen ? NOTHING : this.#dump(row);
    this.#offset += row.length;
    this.#row = NOTHING;
    return rest;
  }

  /** What brings a screen's cursor to the start of an empty line. */
  freshLine(): string {
    this.flush();
    const lineEnd = this.#isAtLineStart ? '' : '\r\n';
    this.#isAtLineStart = true;
    return lineEnd;
  }

  #hexRows(bytes: Uint8Array): Uint8Array {
    const isRedrawn = this.options.isScreen && this.#row.length > 0;
    const all = Buffer.concat([this.#row, bytes]);
    const fullBytes = all.length - (all.length % ROW_BYTES);
    const rows = this.#dump(this.options.isScreen ? all : all.subarray(0, fullBytes));
    this.#offset += fullBytes;
    this.#row = all.subarray(fullBytes);
    if (!this.options.isScreen) return rows;
    this.#isAtLineStart = this.#row.length === 0;
    const text = this.#isAtLineStart ? latin1(rows) : latin1(rows).slice(0, -1);
    return Buffer.from(isRedrawn ? `\r${text}` : text, 'latin1');
  }

  #dump(bytes: Uint8Array): Uint8Array {
    const out = Buffer.allocUnsafe(dumpLength(bytes.length));
    const rows = out.subarray(0, writeDump(this.#offset, bytes, out));
    return this.timestamps ? stampLines(rows, this.#stamp(), true) : rows;
  }
}
