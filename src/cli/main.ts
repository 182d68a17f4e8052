import { run } from '@oclif/core';
import { reportFailure, toFailure } from './failure.js';
import { handleSignals } from './interrupt.js';

/** Runs the command line. `directory` is any folder inside the package. */
export async function main(directory: string): Promise<void> {
  const argv = process.argv.slice(2);
  handleSignals();
  // A write that fails says so to whoever made it, and need not end the process as well.
  for (const stream of [process.stdout, process.stderr]) {
    stream.removeAllListeners('error').on('error', () => {});
  }
  try {
    await run(argv, directory);
  } catch (error) {
    reportFailure(toFailure(error), argv.includes('--json'));
  }
}
