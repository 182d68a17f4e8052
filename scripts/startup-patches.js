// Edits that the bundler makes to dependencies. Each takes work that pidev has no use for out of
// every start.
import { readFileSync } from 'node:fs';

/** Loads a built-in module when one of its members is first used. */
const lazily = (name) => `new Proxy({}, { get: (_, member) => require("${name}")[member] })`;

const oclif = (path) => new RegExp(`@oclif.core.lib.${path}\\.js$`);

const PATCHES = [
  {
    // The first localeCompare sets up ICU. Globs are for finding commands among files.
    file: oclif('config.plugin'),
    edits: { 'a.id.localeCompare(b.id)': '(a.id < b.id ? -1 : 1)', 'require("tinyglobby")': '{}' },
  },
  // npm has checked the version of Node.
  { file: oclif('index'), edits: { 'checkNodeVersion();': '', "require('semver')": '{}' } },
  // pidev has no plugins to match, shows no spinners and reads no arguments from stdin.
  { file: oclif('config.plugin-loader'), edits: { 'require("minimatch")': '{}' } },
  {
    file: oclif('ux.index'),
    edits: {
      'require("./action/spinner")': '{}',
      'new spinner_1.default()': 'new simple_1.default()',
    },
  },
  { file: oclif('parser.parse'), edits: { 'require("node:readline")': lazily('node:readline') } },
  {
    file: oclif('performance'),
    edits: { 'require("node:perf_hooks")': lazily('node:perf_hooks') },
  },
  {
    // Whether this is WSL shows only in the text of --version.
    file: oclif('util.os'),
    edits: {
      'require("node:child_process")': lazily('node:child_process'),
      "(await import('wsl-utils')).isWsl": 'false',
    },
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
