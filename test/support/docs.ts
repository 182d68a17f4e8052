import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './environment.js';

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
];

export function textOf(page) {
  return readFileSync(join(ROOT, page), 'utf8');
}

/** The page's fenced blocks in this language, in order. */
export function examplesOf(page, language) {
  const blocks = textOf(page).matchAll(/^```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}
