import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT, scratchFolder } from '../../../support/environment.js';

export const AGENT = join(ROOT, 'agent');
export const SANITIZED = 'CFLAGS=-g -fsanitize=address,undefined -fno-sanitize-recover=all';
export const execute = promisify(execFile);

const builds = new Map();

/** Runs `make` in `agent/`, once for the same arguments. Resolves to the folder that it filled. */
export function make(...args) {
  const key = args.join(' ');
  if (!builds.has(key)) {
    const folder = scratchFolder();
    const made = execute('make', ['-C', AGENT, `BUILD=${folder}`, ...args]);
    builds.set(
      key,
      made.then(() => folder),
    );
  }
  return builds.get(key);
}
