/** `npm run test:install`. It needs the npm registry and git, so `npm test` leaves it out. */
import { expect } from 'chai';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { examplesOf, PAGES } from '../support/docs.js';
import { ROOT, scratchFolder } from '../support/environment.js';

const UNTRACKED = new Set(['.git', 'node_modules', 'dist', join('agent', 'build')]);
const NPM_QUIET = ['--no-audit', '--no-fund', '--loglevel=error'];

function run(cwd, program, ...args) {
  // What `npm run` tells its scripts about this package would mislead the npm under test.
  const isInherited = ([name]) =>
    !/^npm_(package|lifecycle|config_(local_|global_)?prefix)/.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(isInherited));
  try {
    return execFileSync(program, args, {
      cwd,
      env,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

function expectMainJob(source) {
  const prefix = scratchFolder();
  run(prefix, 'npm', 'install', '--global', '--prefix', prefix, ...NPM_QUIET, source);
  const installed = join(prefix, 'lib', 'node_modules', 'pidev');
  const pidev = (...args) =>
    run(prefix, join(prefix, 'bin', 'pidev'), ...args, '-t', 'sim:board', '--json');
  const image = join(installed, 'fixtures', 'blink.hex');

  expect(JSON.parse(pidev('flash', 'write', image)).programmedBytes).to.be.above(0);
  expect(JSON.parse(pidev('flash', 'write', image)).programmedBytes).to.equal(0);
  pidev('flash', 'verify', image);
  // The serial binding is a native module, which only a port's opening loads.
  expect(() => run(prefix, join(prefix, 'bin', 'pidev'), 'uart', 'term', '/dev/null')).not.to.throw(
    'Unexpected',
  );
  expect(existsSync(join(installed, 'agent', 'Makefile'))).to.equal(true);
}

describe('installing', () => {
  let repository;
  let tarball;

  before(() => {
    repository = scratchFolder();
    cpSync(ROOT, repository, {
      recursive: true,
      filter: (path) => !UNTRACKED.has(relative(ROOT, path)),
    });
    const git = (...args) =>
      run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args);
    git('init', '--quiet');
    git('add', '--all');
    git('commit', '--quiet', '--message', 'Everything');
    const folder = scratchFolder();
    const packed = run(repository, 'npm', 'pack', '--pack-destination', folder, ...NPM_QUIET);
    tarball = join(folder, packed.trim().split('\n').at(-1));
  });

  it('from a tarball gives a command that does the main job', () => {
    expectMainJob(tarball);
  });

  it('from a git URL gives a command that does the main job', () => {
    expectMainJob(`git+${pathToFileURL(repository)}`);
  });

  it("as a dependency lets a TypeScript project compile and run the docs' examples", () => {
    const project = scratchFolder();
    const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const tools = ['typescript', '@types/node'].map((name) => `${name}@${devDependencies[name]}`);
    const compilerOptions = {
      strict: true,
      target: 'es2022',
      lib: ['es2023', 'esnext.disposable'],
      module: 'nodenext',
      types: ['node'],
    };
    writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module', private: true }));
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    cpSync(join(ROOT, 'fixtures'), join(project, 'fixtures'), { recursive: true });
    run(project, 'npm', 'install', ...NPM_QUIET, tarball, ...tools);

    const examples = PAGES.flatMap((page) =>
      examplesOf(page, 'ts').map((source, index) => ({
        name: `${basename(page, '.md')}-${index}`,
        source,
      })),
    );
    expect(examples).not.to.be.empty;
    for (const { name, source } of examples) writeFileSync(join(project, `${name}.ts`), source);
    run(project, join(project, 'node_modules', '.bin', 'tsc'));
    for (const { name } of examples) run(project, process.execPath, `${name}.js`);
  });
});
