import { hasCode, toError } from './errors.js';

/** Whether the operating system raised it. */
export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'syscall' in error;
}

/** `no such file or directory`: the system's words, without Node's code and path around them. */
export function systemReason(error: unknown): string {
  // The system calls this an illegal operation.
  if (hasCode(error, 'EISDIR')) return 'it is a directory';
  const { message } = toError(error);
  return /^\w+: ([^,]+)/.exec(message)?.[1] ?? message;
}
