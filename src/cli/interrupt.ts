/** Ctrl-C and its like. They end the process at once, unless work has asked to stop by itself. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const INTERRUPTED = 130;

let controller: AbortController | undefined;

function onSignal(): void {
  // Exiting, rather than dying, lets `exit` listeners remove files and restore the terminal.
  if (!controller || controller.signal.aborted) process.exit(INTERRUPTED);
  controller.abort();
}

export function handleSignals(): void {
  for (const signal of SIGNALS) process.on(signal, onSignal);
}

/** From now on the first signal only aborts this, and a second one ends the process. */
export function interruptSignal(): AbortSignal {
  controller ??= new AbortController();
  return controller.signal;
}
