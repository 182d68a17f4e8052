import { expect } from 'chai';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ROOT } from './support/environment.js';

const SOURCE = join(ROOT, 'src');
const files = readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
  .map((file) => join(SOURCE, file));

/** Static, dynamic and type-only imports alike. */
function importsOf(file) {
  const matches = readFileSync(file, 'utf8').matchAll(/(?:from |import\()\s*'(\.[^']+)\.js'/g);
  return [...matches].map(([, path]) => join(dirname(file), `${path}.ts`));
}

/** Every file that `starts` lead to. It fails at the first cycle. */
function reachableFrom(starts) {
  const seen = new Set();
  const visit = (file, trail) => {
    const path = [...trail, file].map((step) => relative(SOURCE, step)).join(' -> ');
    expect(trail, `a cycle: ${path}`).not.to.include(file);
    if (seen.has(file)) return;
    seen.add(file);
    for (const imported of importsOf(file)) visit(imported, [...trail, file]);
  };
  for (const start of starts) visit(start, []);
  return seen;
}

describe('the source', () => {
  it('has no import cycle, and no file that neither a command nor the library uses', () => {
    const isEntry = (file) =>
      /^(commands[\\/]|index\.ts$|cli[\\/]main\.ts$)/.test(relative(SOURCE, file));
    const used = reachableFrom(files.filter(isEntry));
    expect(files.filter((file) => !used.has(file))).to.deep.equal([]);
  });
});
