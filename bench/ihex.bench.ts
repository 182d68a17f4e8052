/** Intel HEX to raw, beside objcopy. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectBytes, randomBytes } from '../test/support/bytes.js';
import { compare, havePrograms, pidev, run, scratchFolder } from './harness.js';

const MIB = 2 ** 20;
const cwd = scratchFolder();

/** Has objcopy write a HEX file, and gives the bytes that it holds. */
async function makeHex(name, size) {
  const data = randomBytes(size);
  writeFileSync(join(cwd, 'data.bin'), data);
  await run(['objcopy', '-I', 'binary', '-O', 'ihex', 'data.bin', name], { cwd });
  return data;
}

const convert = (name) => run(pidev('image', 'convert', name, '-o', `${name}.bin`), { cwd });

export default async function benchmark() {
  if (!havePrograms('objcopy')) return;
  const data = await makeHex('large.hex', 16 * MIB);
  await compare({
    job: 'Intel HEX holding 16 MiB, to raw',
    peer: 'objcopy',
    must: 1.2,
    goal: 0.7,
    rounds: 9,
    ours: () => convert('large.hex'),
    theirs: () =>
      run(['objcopy', '-I', 'ihex', '-O', 'binary', 'large.hex', 'theirs.bin'], { cwd }),
  });
  expectBytes(readFileSync(join(cwd, 'large.hex.bin')), data);

  await makeHex('small.hex', Math.round(1.6 * MIB));
  await compare({
    job: 'Intel HEX holding 16 MiB, to raw',
    peer: 'a tenth of the data',
    must: 10,
    ours: () => convert('large.hex'),
    theirs: () => convert('small.hex'),
  });
}
