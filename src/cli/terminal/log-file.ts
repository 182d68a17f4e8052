import { appendFileSync, closeSync, openSync } from 'node:fs';
import { UsageError } from '../../core/support/errors.js';
import { View } from '../../core/terminal/view.js';
import { cannotWrite, STDOUT } from '../output.js';

/** Appends received bytes to a file at once, so that it is whole however the terminal ends. */
export class LogFile {
  readonly #fd: number;
  readonly #view: View;

  constructor(
    readonly path: string,
    timestamps: boolean,
  ) {
    if (path === STDOUT) {
      const what = 'The log cannot go to stdout, which shows the same already.';
      throw new UsageError('USAGE', { what, fix: 'Name a file, or leave --log out.' });
    }
    this.#view = new View({ timestamps });
    this.#fd = this.#guarded(() => openSync(path, 'a'));
  }

  append(bytes: Uint8Array): void {
    this.#guarded(() => appendFileSync(this.#fd, this.#view.format(bytes)));
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }

  #guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw cannotWrite(this.path, error);
    }
  }
}
