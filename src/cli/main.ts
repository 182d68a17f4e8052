import { execute } from '@oclif/core';

/** Runs the command line. `directory` is any folder inside the package. */
export async function main(directory: string): Promise<void> {
  await execute({ dir: directory });
}
