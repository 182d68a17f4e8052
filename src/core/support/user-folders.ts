import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

function userFolder(variable: string, unixDefault: string): string {
  const chosen = process.env[variable];
  if (chosen) return join(chosen, 'pidev');
  if (process.platform === 'win32') return join(process.env.LOCALAPPDATA ?? homedir(), 'pidev');
  return join(homedir(), unixDefault, 'pidev');
}

/** Holds the default simulator. */
function userDataFolder(): string {
  return userFolder('XDG_DATA_HOME', '.local/share');
}

/** Holds what pidev must remember about real boards, such as recovery journals. */
export function userStateFolder(): string {
  return userFolder('XDG_STATE_HOME', '.local/state');
}

/** The folder of `sim:DIR`, or of plain `sim`. */
export function simulatorFolder(given: string | undefined): string {
  return resolve(given ?? join(userDataFolder(), 'sim'));
}
