import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { listed, printable } from '../support/describe.js';
import { hasCode, UsageError } from '../support/errors.js';
import { systemReason } from '../support/system-error.js';
import type { Board } from './board.js';
import { BUILT_IN_BOARDS } from './boards.js';

const MAX_BOARD_FILE_BYTES = 4 * 2 ** 20;

async function readBoardFile(path: string): Promise<Uint8Array> {
  try {
    if ((await stat(path)).size > MAX_BOARD_FILE_BYTES) throw new Error('it is over 4 MiB');
    return await readFile(path);
  } catch (cause) {
    const names = BUILT_IN_BOARDS.map((board) => board.name);
    throw new UsageError('NO_BOARD', {
      what: hasCode(cause, 'ENOENT')
        ? `There is no board "${printable(path)}".`
        : `Cannot read the board file ${printable(path)}: ${systemReason(cause)}.`,
      fix: `Give ${listed([...names, 'the path of a board file'], 'or')}.`,
      cause,
    });
  }
}

/** A built-in board by its name, or a board file by its path. */
export async function loadBoard(nameOrPath: string): Promise<Board> {
  const builtIn = BUILT_IN_BOARDS.find((board) => board.name === nameOrPath);
  if (builtIn) return builtIn;
  const bytes = await readBoardFile(nameOrPath);
  const { parseBoardFile } = await import('./board-file.js');
  return parseBoardFile(bytes, nameOrPath, basename(nameOrPath, '.json'));
}
