/** Ctrl-C and its like. They end the process at once, unless work has asked to stop by itself. */
import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const INTERRUPTED = 130;

/** `timeout` and npm pass on a signal that the process group gets too. That is still one request. */
const ECHO_MS = 100;

let controller: AbortController | undefined;
let firstSignalMs = -Infinity;

function onSignal(): void {
  if (performance.now() - firstSignalMs < ECHO_MS) return;
  // Exiting, rather than dying, lets `exit` listeners remove files and restore the terminal.
  if (!controller || controller.signal.aborted) process.exit(INTERRUPTED);
  controller.abort();
  firstSignalMs = performance.now();
}

/** Node aborts as it exits if it cannot restore a terminal, such as one whose window was closed. */
function letGoOfLostTerminals(): void {
  const terminals = [0, 1, 2].filter((fd) => isatty(fd));
  process.on('exit', () => terminals.filter((fd) => !isatty(fd)).forEach((fd) => closeSync(fd)));
}

export function handleSignals(): void {
  letGoOfLostTerminals();
  for (const signal of SIGNALS) process.on(signal, onSignal);
}

/** From now on the first signal only aborts this, and a second one ends the process. */
export function interruptSignal(): AbortSignal {
  controller ??= new AbortController();
  return controller.signal;
}
