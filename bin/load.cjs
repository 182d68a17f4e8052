// Loads the bundle with the V8 code cache that the build made for it, which saves parsing and
// compiling it at every start. Another version of Node rejects the cache, and is only slower.
const { readFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');

const bundlePath = join(__dirname, '..', 'dist', 'pidev.cjs');
const cachePath = join(__dirname, '..', 'dist', 'pidev.cache');

function readCache() {
  try {
    return readFileSync(cachePath);
  } catch {
    return undefined;
  }
}

const source = Module.wrap(readFileSync(bundlePath, 'latin1'));
const script = new Script(source, { filename: bundlePath, cachedData: readCache() });
// oclif requires the bundle again, for its commands, and has to get this copy.
const bundle = (require.cache[bundlePath] = Object.assign(new Module(bundlePath), {
  loaded: true,
}));
const bundleRequire = Module.createRequire(bundlePath);
script.runInThisContext()(bundle.exports, bundleRequire, bundle, bundlePath, dirname(bundlePath));

module.exports = { main: bundle.exports.main, script, cachePath };
