/** The commands that hints name, spelled so that pasting one reaches the same chip. */
import { printable } from '../../support/describe.js';
import type { Flash } from '../memory.js';

function shellWord(text: string): string {
  const word = printable(text);
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Without its target, a command would run on the simulator and find nothing wrong. */
export function flashCommand({ target, device }: Flash, ...words: string[]): string {
  const place = target.url === 'sim' ? [] : ['-t', target.url];
  return `\`pidev flash ${[...words, '-d', device.name, ...place].map(shellWord).join(' ')}\``;
}
