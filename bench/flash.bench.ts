/** Writing a 16 MiB SPI flash beside flashrom, and the memory that a whole 64 MiB chip takes. */
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectBytes, randomBytes } from '../test/support/bytes.js';
import { compare, havePrograms, peakMiB, pidev, report, run, scratchFolder } from './harness.js';

const MIB = 2 ** 20;
const MEMORY_BOUND_MIB = 150;
const cwd = scratchFolder();
const path = (name) => join(cwd, name);

const flash = (device, ...args) => pidev('flash', ...args, '-d', device, '-t', 'sim:sim');

/** Each writer's chip starts out as the file `old`. */
function ours(image, old) {
  copyFileSync(path(old), path('sim/spiflash.bin'));
  return run(flash('spiflash', 'write', image), { cwd });
}

function theirs(image, old) {
  copyFileSync(path(old), path('dummy.bin'));
  return run(['flashrom', '-p', 'dummy:emulate=W25Q128FV,image=dummy.bin', '-w', image], { cwd });
}

async function besideFlashrom(image) {
  const rows = [
    { job: 'Write and verify 16 MiB over other data', old: 'old.bin', must: 0.5, goal: 0.25 },
    { job: 'The same image again, unchanged', old: 'new.bin', must: 0.6, goal: 0.3 },
  ];
  for (const { old, ...row } of rows) {
    await compare({
      ...row,
      peer: 'flashrom',
      ours: () => ours('new.bin', old),
      theirs: () => theirs('new.bin', old),
    });
    for (const chip of ['sim/spiflash.bin', 'dummy.bin'])
      expectBytes(readFileSync(path(chip)), image);
  }
}

async function memoryOfWholeChip() {
  const size = 64 * MIB;
  writeFileSync(path('whole.bin'), randomBytes(size, 3));
  copyFileSync(path('whole.bin'), path('sim/hyperflash.bin'));
  const jobs = [
    {
      job: 'flash verify of 64 MiB, beyond the image',
      args: ['verify', 'whole.bin'],
      imageMiB: 64,
    },
    { job: 'flash read of 64 MiB', args: ['read', '0', '64M', '-o', 'out.bin'], imageMiB: 0 },
    {
      job: 'flash read of 64 MiB as Intel HEX',
      args: ['read', '0', '64M', '-O', 'ihex'],
      imageMiB: 0,
    },
  ];
  for (const { job, args, imageMiB } of jobs) {
    const usedMiB = (await peakMiB(flash('hyperflash', ...args), { cwd })) - imageMiB;
    const detail = `${usedMiB.toFixed(0)} MiB at the peak`;
    report({
      job,
      peer: `${MEMORY_BOUND_MIB} MiB`,
      ratio: usedMiB / MEMORY_BOUND_MIB,
      must: 1,
      detail,
    });
  }
}

export default async function benchmark() {
  const image = randomBytes(16 * MIB, 2);
  mkdirSync(path('sim'));
  writeFileSync(path('old.bin'), randomBytes(16 * MIB, 1));
  writeFileSync(path('new.bin'), image);
  writeFileSync(path('tenth.bin'), image.subarray(0, image.length / 10));

  if (havePrograms('flashrom')) await besideFlashrom(image);
  await compare({
    job: 'Write and verify 16 MiB over other data',
    peer: 'a tenth of the data',
    must: 10,
    ours: () => ours('new.bin', 'old.bin'),
    theirs: () => ours('tenth.bin', 'old.bin'),
  });
  if (havePrograms('time')) await memoryOfWholeChip();
}
