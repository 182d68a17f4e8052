// Edits that the bundler makes to dependencies. Each takes work that pidev has no use for out of
// every start.
import { readFileSync } from 'node:fs';

/** Loads a module when one of its members is first used. */
const lazily = (name) => `new Proxy({}, { get: (_, member) => require("${name}")[member] })`;

const PATCHES = [
  {
    // The first localeCompare sets up ICU, and command names are ASCII.
    file: /@oclif.core.lib.config.plugin\.js$/,
    edits: {
      'a.id.localeCompare(b.id)': '(a.id < b.id ? -1 : 1)',
      'require("tinyglobby")': lazily('tinyglobby'),
    },
  },
  {
    file: /@oclif.core.lib.util.os\.js$/,
    edits: { 'require("node:child_process")': lazily('node:child_process') },
  },
  {
    file: /@oclif.core.lib.performance\.js$/,
    edits: { 'require("node:perf_hooks")': lazily('node:perf_hooks') },
  },
  {
    // It would find its binary through ten more modules.
    file: /fs-native-extensions.binding\.js$/,
    edits: {
      "require.addon = require('require-addon')": '',
      "require.addon('.', __filename)": `require(require('node:path').join(
        require.resolve('fs-native-extensions'), '..', 'prebuilds',
        process.platform + '-' + process.arch, 'fs-native-extensions.node'))`,
    },
  },
];

function patched(path, edits) {
  let source = readFileSync(path, 'utf8');
  for (const [old, replacement] of Object.entries(edits)) {
    if (!source.includes(old)) throw new Error(`${path} no longer has ${old}: update the patch.`);
    source = source.replace(old, () => replacement);
  }
  return source;
}

export const startupPatches = {
  name: 'startup-patches',
  setup(bundler) {
    for (const { file, edits } of PATCHES) {
      bundler.onLoad({ filter: file }, ({ path }) => ({ contents: patched(path, edits) }));
    }
  },
};
