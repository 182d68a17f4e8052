import { pause } from '../support/abort.js';
import { CR, LF, type Newline, NewlineMapper } from './lines.js';

/** Delays for a device that polls its UART, or stops to digest each line. 0 is none. */
export interface Pacing {
  readonly characterDelayMs: number;
  readonly lineDelayMs: number;
}

interface Line {
  write(bytes: Uint8Array): Promise<void>;
  flush(): Promise<void>;
}

/** A terminal's queue of things to send. After a failure, every later request fails alike. */
export class Sender {
  readonly #newlines: NewlineMapper;
  #last: Promise<void> = Promise.resolve();

  constructor(
    private readonly line: Line,
    private readonly pacing: Pacing,
    newline: Newline,
    private readonly closing: AbortSignal,
  ) {
    this.#newlines = new NewlineMapper(newline);
  }

  send(bytes: Uint8Array): Promise<void> {
    const mapped = this.#newlines.map(bytes);
    return (this.#last = this.#last.then(() => this.#pace(mapped)));
  }

  flush(): Promise<void> {
    return (this.#last = this.#last.then(() => this.line.flush()));
  }

  /** Runs a request between what was queued before it and after. Its failure is its own. */
  between(request: () => Promise<void>): Promise<void> {
    const before = this.#last;
    const done = before.then(request);
    this.#last = done.catch(() => before);
    // Whoever queues next learns of an earlier failure, and there may be nobody.
    this.#last.catch(() => {});
    return done;
  }

  async #pace(bytes: Uint8Array): Promise<void> {
    const { characterDelayMs, lineDelayMs } = this.pacing;
    let start = 0;
    for (let at = 0; characterDelayMs + lineDelayMs > 0 && at < bytes.length; at++) {
      const endsLine = bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF);
      const delayMs = characterDelayMs + (endsLine ? lineDelayMs : 0);
      if (delayMs === 0) continue;
      await this.line.write(bytes.subarray(start, at + 1));
      start = at + 1;
      // A delay that passes while bytes wait in a buffer would never reach the wire.
      await this.line.flush();
      await pause(delayMs, this.closing);
    }
    if (start < bytes.length) await this.line.write(bytes.subarray(start));
  }
}
