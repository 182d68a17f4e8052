/** `npm run bench [NAME...]` runs the default export of each `NAME.bench.ts`, or of all of them. */
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';

const SUFFIX = '.bench.ts';
const all = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const wanted = process.argv.slice(2);

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
for (const name of wanted.length > 0 ? wanted : all) {
  if (!all.includes(name)) throw new Error(`No benchmark ${name}. There are: ${all.join(', ')}.`);
  console.log(`\n${name}`);
  const { default: benchmark } = await import(`./${name}${SUFFIX}`);
  await benchmark();
}
