// Installs the dependencies of a fresh clone, so that `npm test` and `npm run demo` work alone.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

if (!existsSync(join(root, 'node_modules', 'esbuild'))) {
  // A global install hands its settings down to this npm, which must stay local all the same.
  const local = ['--global=false', '--prefix', root, '--include=dev', '--ignore-scripts'];
  execFileSync(process.execPath, [process.env.npm_execpath, 'ci', ...local], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
}
