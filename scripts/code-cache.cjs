// Runs the commonest commands and then stores V8's code cache, which by then holds their code.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { cachePath, main, script } = require('../bin/load.cjs');

const COMMANDS = ['hyper dump 0', 'flash write fixtures/blink.hex -d spiflash'];

async function warmUp(folder) {
  process.chdir(join(__dirname, '..'));
  for (const command of COMMANDS) {
    const words = [...command.split(' '), '-q', '--board', 'demo', '-t', `sim:${folder}`];
    process.argv.splice(2, Infinity, ...words);
    await main(__dirname);
  }
}

const folder = mkdtempSync(join(tmpdir(), 'pidev-build-'));
warmUp(folder).then(() => {
  rmSync(folder, { recursive: true, force: true });
  writeFileSync(cachePath, script.createCachedData());
  // Where the simulator cannot run, the rest of pidev still can.
  process.exitCode = 0;
});
