/** `octospi dump`: its speed beside xxd, how it scales, and that it streams. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomBytes } from '../test/support/bytes.js';
import { compare, havePrograms, peakMiB, pidev, report, run, scratchFolder } from './harness.js';

const MIB = 2 ** 20;

export default async function benchDump() {
  if (!havePrograms('xxd', 'time')) return;
  const folder = join(scratchFolder(), 'sim');
  const image = join(folder, 'octoflash.bin');
  const target = ['-t', `sim:${folder}`, '-d', 'octoflash'];
  const dump = (size) => pidev('octospi', 'dump', '0', String(size), ...target);
  mkdirSync(folder);
  await run(dump(16));
  writeFileSync(image, randomBytes(60 * MIB));

  await compare({
    job: 'octospi dump of 16 MiB',
    peer: 'xxd -g1',
    must: 1.3,
    goal: 0.7,
    ours: () => run(dump(16 * MIB)),
    theirs: () => run(['xxd', '-g1', '-l', String(16 * MIB), image]),
  });
  await compare({
    job: 'octospi dump of 60 MiB',
    peer: 'the time for 6 MiB',
    must: 11,
    rounds: 3,
    ours: () => run(dump(60 * MIB)),
    theirs: () => run(dump(6 * MIB)),
  });
  const [large, small] = [await peakMiB(dump(60 * MIB)), await peakMiB(dump(6 * MIB))];
  report({
    job: 'octospi dump of 60 MiB',
    peer: 'the memory for 6 MiB',
    ratio: large / small,
    must: 1.25,
    detail: `${large.toFixed(0)} MiB against ${small.toFixed(0)} MiB`,
  });
}
