/** Finds patterns in what a device prints, wherever the reads happen to cut it. */
import { StringDecoder } from 'node:string_decoder';
import { printable } from '../support/describe.js';
import { toError, UsageError } from '../support/errors.js';

/** How far back a match can begin. */
const WINDOW_CHARACTERS = 16 * 1024;

/** `^` and `$` match at each line's start and end. */
export function parsePattern(text: string): RegExp {
  let why = 'It matches even when nothing is received.';
  try {
    if (!new RegExp(text).test('')) return new RegExp(text, 'gm');
  } catch (error) {
    why = `${printable(toError(error).message.replace(/^.*: /s, ''))}.`;
  }
  throw new UsageError('BAD_PATTERN', {
    what: `"${printable(text)}" is not a usable pattern.`,
    why,
    fix: 'Give a JavaScript regular expression, with a \\ before each of ^$.*+?()[]{}| that is meant literally.',
  });
}

export interface Match {
  readonly pattern: RegExp;
  readonly text: string;
  /** The line in which it ends, as far as that has come. */
  readonly line: string;
  readonly isFailure: boolean;
}

type Found = Match & { readonly end: number };

export class Matcher {
  readonly #decoder = new StringDecoder('utf8');
  readonly #awaited: RegExp[];
  #window = '';
  /** Where a match may begin. What lies before is kept only so that `^` and `\b` can see it. */
  #start = 0;
  /** The same for the awaited pattern, which must follow the one before it. */
  #awaitedStart = 0;

  /** The `expected` patterns must match one after the other; `failures` may match at any time. */
  constructor(
    expected: readonly RegExp[],
    private readonly failures: readonly RegExp[],
  ) {
    this.#awaited = [...expected];
  }

  get awaited(): RegExp | undefined {
    return this.#awaited[0];
  }

  /** The matches that these bytes complete, in the order in which they end. A failure wins a tie. */
  *feed(bytes: Uint8Array): Generator<Match> {
    if (!this.awaited && this.failures.length === 0) return;
    this.#slide();
    this.#window += this.#decoder.write(bytes);
    const [failure] = this.failures
      .flatMap((pattern) => this.#find(pattern, this.#start, true) ?? [])
      .sort((first, second) => first.end - second.end);
    while (this.awaited) {
      const found = this.#find(this.awaited, this.#awaitedStart, false);
      if (!found || (failure && failure.end <= found.end)) break;
      this.#awaited.shift();
      this.#awaitedStart = found.end;
      yield found;
    }
    if (failure) yield failure;
  }

  #slide(): void {
    const excess = this.#window.length - WINDOW_CHARACTERS;
    if (excess <= 0) return;
    this.#window = this.#window.slice(excess);
    this.#start = 1;
    this.#awaitedStart = Math.max(1, this.#awaitedStart - excess);
  }

  #find(pattern: RegExp, start: number, isFailure: boolean): Found | undefined {
    const window = this.#window;
    pattern.lastIndex = start;
    const found = pattern.exec(window);
    if (!found) return undefined;
    const end = found.index + found[0].length;
    const lineStart = window.lastIndexOf('\n', found.index + found[0].trimEnd().length - 1) + 1;
    const [line] = window.slice(lineStart).split('\n', 1);
    return { pattern, text: found[0], line: line.trim(), isFailure, end };
  }
}
