/** What benchmarks share. Each reports ratios to a peer that ran beside it, never bare times. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, scratchFolder } from '../test/support/environment.js';
import { PIDEV } from '../test/support/pidev.js';

export { scratchFolder };

// It doubles Node's own start-up, which would flatter every ratio.
delete process.env.NODE_EXTRA_CA_CERTS;

/** The built command, as a command line for `run`. */
export function pidev(...args) {
  return [process.execPath, PIDEV, ...args];
}

/** Whether the peers are installed. If not, it says so and the benchmark should return. */
export function havePrograms(...names) {
  const missing = names.filter((name) => !findProgram(name));
  if (missing.length > 0) console.log(`  skipped: install ${missing.join(', ')}`);
  return missing.length === 0;
}

/** Runs a command line to its end and resolves to the seconds that it took. It must exit 0. */
export async function run([program, ...args], { stdout = '/dev/null', cwd = undefined } = {}) {
  const output = openSync(stdout, 'w');
  const start = performance.now();
  const path = program.includes('/') ? program : findProgram(program);
  const child = spawn(path, args, { cwd, stdio: ['ignore', output, 'pipe'] });
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const [code] = await once(child, 'close');
  closeSync(output);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} exited ${code}\n${errors}`);
  return (performance.now() - start) / 1000;
}

/** The peak resident memory of a command line, in MiB. It needs GNU time. */
export async function peakMiB(commandLine, options = {}) {
  const report = join(scratchFolder(), 'peak');
  await run(['time', '-f', '%M', '-o', report, ...commandLine], options);
  return Number(readFileSync(report, 'utf8')) / 1024;
}

function median(values) {
  return values.toSorted((first, second) => first - second)[values.length >> 1];
}

/**
 * Prints one result. `ratio` must be at most `must`, or the run fails; `goal` is only shown.
 * `detail` gives the figures behind the ratio.
 */
export function report({ job, peer, ratio, must = undefined, goal = undefined, detail = '' }) {
  const isMissed = must !== undefined && !(ratio <= must);
  if (isMissed) process.exitCode = 1;
  const bounds = [must && `must ${must}`, goal && `goal ${goal}`, isMissed && 'MISSED', detail];
  console.log(`  ${job}: ${ratio.toFixed(2)}x ${peer} (${bounds.filter(Boolean).join('; ')})`);
}

/**
 * Runs `ours` and `theirs` in turn, after one round to warm up, and reports the ratio of the
 * medians. Each does its own set-up and resolves to the seconds that count.
 */
export async function compare({ ours, theirs, rounds = 5, ...row }) {
  const seconds = { ours: [], theirs: [] };
  for (let round = 0; round <= rounds; round++) {
    seconds.ours.push(await ours());
    seconds.theirs.push(await theirs());
  }
  const [own, other] = [seconds.ours, seconds.theirs].map((values) => median(values.slice(1)));
  report({
    ...row,
    ratio: own / other,
    detail: `${own.toFixed(3)} s against ${other.toFixed(3)} s`,
  });
}
