// The main job, on a simulator of its own: flash an image, check it, and look at it.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const STEPS = [
  'flash info',
  'flash write fixtures/blink.hex',
  'flash verify fixtures/blink.hex',
  'hyper dump 0 64 -d hyperflash',
  'flash write fixtures/blink.hex',
];

const root = join(import.meta.dirname, '..');
const folder = mkdtempSync(join(tmpdir(), 'pidev-demo-'));
// Whatever board the user has set up stays out of this.
const env = { ...process.env, PIDEV_TARGET: `sim:${folder}`, PIDEV_BOARD: 'demo' };

try {
  for (const step of STEPS) {
    console.log(`\n$ pidev ${step}`);
    const args = [join(root, 'bin', 'run.cjs'), ...step.split(' ')];
    execFileSync(process.execPath, args, { cwd: root, env, stdio: 'inherit' });
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
