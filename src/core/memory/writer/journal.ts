/** A chip's journal in the state folder. What a method has stored outlasts a crash of the host. */
import { type FileHandle, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { duration, printable } from '../../support/describe.js';
import { hasCode, throwIfInterrupted, TimeoutError, UsageError } from '../../support/errors.js';
import { tryLock } from '../../support/file-lock.js';
import type { Range } from '../../support/range.js';
import { isSystemError, systemReason } from '../../support/system-error.js';
import type { Flash } from '../memory.js';
import { digestOf } from './contents.js';
import { decodeJournal, encodeInHand, encodeRecord, type JournalRecord } from './journal-format.js';

const EXTENSION = '.journal';
const NAME_DIGITS = 16;
const LOCK_RETRY_MS = 20;
const LOCK_WAIT_MS = 60_000;

function shortName(...facts: unknown[]): string {
  return digestOf(JSON.stringify(facts)).slice(0, NAME_DIGITS);
}

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and has no need to.
  if (process.platform === 'win32') return;
  await using folder = await open(path, 'r');
  await folder.sync();
}

async function writeDurably(path: string, mode: 'w' | 'a', text: string): Promise<void> {
  // Saved bytes can be keys.
  await using file = await open(path, mode, 0o600);
  await file.writeFile(text);
  await file.datasync();
}

export class Journal {
  #lock: FileHandle | undefined;

  private constructor(
    readonly path: string,
    /** Whether it is named after a unique ID. If not, it is named after the part and the URL. */
    readonly hasUniqueId: boolean,
  ) {}

  static async of(flash: Flash): Promise<Journal> {
    const { target, device, id, part, sizeBytes } = flash;
    const uniqueId = await flash.uniqueId();
    // A simulated board has a folder of its own, however its URL is spelled.
    const place = target.kind === 'simulator' ? 'sim' : target.url;
    const name = uniqueId
      ? shortName(id, uniqueId)
      : `${shortName(id, part, sizeBytes, device.name)}-${shortName(place)}`;
    return new Journal(join(target.stateFolder, 'journals', name + EXTENSION), Boolean(uniqueId));
  }

  /** The journals of like chips under other URLs. One may be this chip's, if its port was renamed. */
  async lookalikes(): Promise<Journal[]> {
    if (this.hasUniqueId) return [];
    const own = basename(this.path);
    const folder = dirname(this.path);
    const isAlike = (name: string): boolean =>
      name !== own && name.endsWith(EXTENSION) && name.startsWith(own.slice(0, NAME_DIGITS));
    const names = await this.#guarded(() => readdir(folder));
    return names.filter(isAlike).map((name) => new Journal(join(folder, name), false));
  }

  /** Takes the journal for this command, unless another has it. */
  tryClaim(): Promise<boolean> {
    return this.#guarded(async () => {
      const folder = dirname(this.path);
      if (await mkdir(folder, { recursive: true })) await syncFolder(dirname(folder));
      const locks = join(dirname(folder), 'locks');
      await mkdir(locks, { recursive: true });
      this.#lock ??= await open(join(locks, basename(this.path, EXTENSION)), 'a');
      return tryLock(this.#lock.fd);
    });
  }

  async claim(timeoutMs = LOCK_WAIT_MS, signal?: AbortSignal): Promise<void> {
    const deadline = Date.now() + timeoutMs;
    while (!(await this.tryClaim())) {
      throwIfInterrupted(signal);
      if (Date.now() >= deadline) {
        throw new TimeoutError('CHIP_IN_USE', {
          what: `Another command has been changing this chip for ${duration(timeoutMs * 1000)}.`,
          fix: 'Let it finish, or wait longer with --timeout.',
        });
      }
      await pause(LOCK_RETRY_MS);
    }
  }

  /** Undefined if no write is unfinished. */
  read(): Promise<JournalRecord | undefined> {
    return this.#guarded(async () => {
      try {
        return decodeJournal(await readFile(this.path, 'utf8'), this.path);
      } catch (error) {
        if (hasCode(error, 'ENOENT')) return undefined;
        throw error;
      }
    });
  }

  /** At every moment the file is either the old journal or the new one. */
  replace(record: JournalRecord): Promise<void> {
    return this.#guarded(async () => {
      await writeDurably(`${this.path}.new`, 'w', encodeRecord(record));
      await rename(`${this.path}.new`, this.path);
      await syncFolder(dirname(this.path));
    });
  }

  noteInHand(inHand: readonly Range[]): Promise<void> {
    return this.#guarded(() => writeDurably(this.path, 'a', encodeInHand(inHand)));
  }

  /** Makes a lookalike this chip's journal. Both must be claimed. */
  adopt(lookalike: Journal): Promise<void> {
    return this.#guarded(() => rename(lookalike.path, this.path));
  }

  remove(): Promise<void> {
    return this.#guarded(async () => {
      await rm(this.path, { force: true });
      await syncFolder(dirname(this.path));
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#lock?.close();
    this.#lock = undefined;
  }

  async #guarded<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!isSystemError(error)) throw error;
      throw new UsageError('JOURNAL_FOLDER', {
        what: `Cannot keep a journal in ${printable(dirname(this.path))}: ${systemReason(error)}.`,
        why: 'Without one, a power cut could lose data.',
        fix: 'Make that folder writable, or name another with XDG_STATE_HOME.',
        cause: error,
      });
    }
  }
}
