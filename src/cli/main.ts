import { Config, run } from '@oclif/core';
import { toError } from '../core/support/errors.js';
import { reportFailure, toFailure } from './failure.js';
import { handleSignals } from './interrupt.js';
import { unknownCommand } from './mistyped.js';

/** Runs the command line. `directory` is any folder inside the package. */
export async function main(directory: string): Promise<void> {
  const typed = process.argv.slice(2);
  const argv = typed[0] === 'help' ? [...typed.slice(1), '--help'] : typed;
  handleSignals();
  // A write that fails says so to whoever made it, and need not end the process as well.
  for (const stream of [process.stdout, process.stderr]) {
    stream.removeAllListeners('error').on('error', () => {});
  }
  const config = await Config.load({ root: directory, userPlugins: false, devPlugins: false });
  try {
    await run(argv, config);
  } catch (error) {
    const isUnknown = /^command .* not found/is.test(toError(error).message);
    const failure = isUnknown ? unknownCommand(argv, config.commandIDs) : toFailure(error);
    reportFailure(failure, argv.includes('--json'));
  }
}
