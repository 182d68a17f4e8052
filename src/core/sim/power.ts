/** What a board forgets when its power goes, whether it is switched off or cut. */
import { existsSync, truncateSync } from 'node:fs';
import { type Board, isMemory } from '../target/board.js';
import type { BoardState, StateFolder } from './state/folder.js';

/** Those that a board has recorded, and those of this board that it has not yet. */
function ramNames(board: Board, { devices }: BoardState): string[] {
  const recorded = Object.keys(devices).filter((name) => devices[name]?.kind === 'ram');
  const own = board.devices.filter((device) => isMemory(device) && device.kind === 'ram');
  const unused = own.map(({ name }) => name).filter((name) => !devices[name]);
  return [...recorded, ...unused].filter(isPlainName);
}

/** A name from the state file must not lead out of the folder. */
export function isPlainName(name: string): boolean {
  return /^[\w.-]+$/.test(name);
}

/** Takes every chip's modes from `state`, and empties the RAMs. */
export function losePower(board: Board, folder: StateFolder, state: BoardState): void {
  for (const record of Object.values(state.devices)) if (record) record.volatile = {};
  for (const path of ramNames(board, state).map((name) => folder.imagePath(name))) {
    // Not removed: a command that has the file open would go on writing to one that nobody sees.
    if (existsSync(path)) truncateSync(path);
  }
}
