// For `npm install --global GIT-URL`, npm prepares a temporary clone in global mode too. That leaves
// a link to the clone where the package belongs, and in the end a command that points nowhere.
import { lstatSync, mkdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global, npm_config_prefix, _PACOTE_NO_PREPARE_ } = process.env;

if (npm_config_global === 'true' && npm_config_prefix && _PACOTE_NO_PREPARE_) {
  const lib = process.platform === 'win32' ? '' : 'lib';
  const installed = join(npm_config_prefix, lib, 'node_modules', 'pidev');
  if (lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}
