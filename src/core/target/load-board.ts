import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { listed, printable } from '../support/describe.js';
import { hasCode, UsageError } from '../support/errors.js';
import { systemReason } from '../support/system-error.js';
import type { Board } from './board.js';
import { BUILT_IN_BOARDS } from './boards.js';

const MAX_BOARD_FILE_BYTES = 4 * 2 ** 20;

async function readBoardFile(path: string): Promise<Uint8Array> {
  try {
    // A pipe or a device has no size to ask for, and may have no end.
    const chunks = await createReadStream(path, { end: MAX_BOARD_FILE_BYTES }).toArray();
    const bytes = Buffer.concat(chunks as Buffer[]);
    if (bytes.length > MAX_BOARD_FILE_BYTES) throw new Error('it is over 4 MiB');
    return bytes;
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
