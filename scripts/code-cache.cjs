// Runs one command and then stores V8's code cache, which by then holds what a start needs.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { cachePath, main, script } = require('../bin/load.cjs');

const folder = mkdtempSync(join(tmpdir(), 'pidev-build-'));
process.argv.splice(2, Infinity, ...'hyper dump 0 --board demo -t'.split(' '), `sim:${folder}`);
main(__dirname).then(() => {
  rmSync(folder, { recursive: true, force: true });
  writeFileSync(cachePath, script.createCachedData());
  // Where the simulator cannot run, the rest of pidev still can.
  process.exitCode = 0;
});
