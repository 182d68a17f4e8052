/**
 * Every failure that a user can meet is a `PidevError`. Its class says what kind of failure it is,
 * which decides the exit code; its `code` is a stable name for scripts.
 */

export type ErrorKind = 'device' | 'usage' | 'link' | 'mismatch' | 'timeout' | 'interrupted';

export interface Explanation {
  /** What happened, and where. Whole sentences, here and below. */
  what: string;
  why?: string;
  /** What to do next. */
  fix?: string;
  /** Values for scripts, such as an address. */
  details?: Record<string, unknown>;
  cause?: unknown;
}

export class PidevError extends Error {
  override readonly name = 'PidevError';
  readonly hint: string | undefined;
  readonly details: Record<string, unknown> | undefined;

  constructor(
    readonly kind: ErrorKind,
    readonly code: string,
    { what, why, fix, details, cause }: Explanation,
  ) {
    super(why === undefined ? what : `${what} ${why}`, { cause });
    this.hint = fix;
    this.details = details;
  }
}

/** The device refused or failed: a NACK, a protected sector, no chip. */
export class DeviceError extends PidevError {
  constructor(code: string, explanation: Explanation) {
    super('device', code, explanation);
  }
}

/** Bad usage or a bad input file. Nothing was changed. */
export class UsageError extends PidevError {
  constructor(code: string, explanation: Explanation) {
    super('usage', code, explanation);
  }
}

/** The target cannot be reached, or the link to it was lost. */
export class LinkError extends PidevError {
  constructor(code: string, explanation: Explanation) {
    super('link', code, explanation);
  }
}

/** A verify or a test found a difference. */
export class MismatchError extends PidevError {
  constructor(code: string, explanation: Explanation) {
    super('mismatch', code, explanation);
  }
}

export class TimeoutError extends PidevError {
  constructor(code: string, explanation: Explanation) {
    super('timeout', code, explanation);
  }
}

export class InterruptedError extends PidevError {
  constructor(explanation: Explanation = { what: 'Interrupted.' }) {
    super('interrupted', 'INTERRUPTED', explanation);
  }
}

/** Whether `error` has this code: one of ours, or one of the system's such as `ENOENT`. */
export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && 'code' in error && error.code === code;
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function throwIfInterrupted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new InterruptedError();
}

const CLASS_OF_KIND = {
  device: DeviceError,
  usage: UsageError,
  link: LinkError,
  mismatch: MismatchError,
  timeout: TimeoutError,
};

/** The same failure, in the words of a caller that knows more about it. */
export function reworded(
  error: PidevError,
  changes: Partial<Explanation>,
  kind = error.kind,
): PidevError {
  const { message: what, hint: fix, details } = error;
  const explanation = { what, fix, details, cause: error, ...changes };
  if (kind === 'interrupted') return new InterruptedError(explanation);
  return new CLASS_OF_KIND[kind](error.code, explanation);
}
