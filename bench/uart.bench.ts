/** Receives 64 MiB through a pty, against tio and picocom. Every byte is checked. Linux only. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectBytes, randomBytes } from '../test/support/bytes.js';
import { eventually } from '../test/support/uart.js';
import { compare, havePrograms, pidev, report, scratchFolder } from './harness.js';

const MIB = 2 ** 20;
const SIZE = 64 * MIB;
/** Follows the bytes that count, since tio keeps the last few KiB in a buffer. */
const PADDING = 64 * 1024;
const SLOW_BYTES_PER_SECOND = 8 * MIB;
/** From opening the port to having set it up, which drops what has come. */
const SET_UP_MS = 500;

const TERMINALS = {
  pidev: (port) => pidev('uart', 'term', port),
  tio: (port) => ['tio', '--mute', port],
  picocom: (port) => ['picocom', '--quiet', '--baud', '115200', port],
};

function started(commandLine, options) {
  const child = spawn(commandLine[0], commandLine.slice(1), options);
  const exited = once(child, 'exit');
  return Object.assign(child, { [Symbol.asyncDispose]: () => (child.kill('SIGKILL'), exited) });
}

function hasOpen(pid, path) {
  const folder = `/proc/${pid}/fd`;
  const leadsThere = (fd) => fs.statSync(join(folder, fd), { throwIfNoEntry: false })?.rdev;
  return fs.readdirSync(folder).some((fd) => leadsThere(fd) === fs.statSync(path).rdev);
}

async function intoFile(_terminal, output, size) {
  while (fs.statSync(output).size < size) await sleep(5);
  return () => fs.readFileSync(output);
}

async function intoSlowReader(terminal, _output, size) {
  const chunks = [];
  const startMs = performance.now();
  let received = 0;
  for await (const chunk of terminal.stdout.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk);
    if ((received += chunk.length) >= size) break;
    const aheadMs = (received * 1000) / SLOW_BYTES_PER_SECOND - (performance.now() - startMs);
    if (aheadMs > 0) await sleep(aheadMs);
  }
  return () => Buffer.concat(chunks);
}

/** Times from the first byte sent to the last one out. `cat` writes straight into the pty. */
async function receive(name, size, reader = intoFile) {
  const folder = scratchFolder();
  const [port, output, go] = ['port', 'output', 'go'].map((file) => join(folder, file));
  const data = randomBytes(size + PADDING);
  fs.writeFileSync(join(folder, 'data'), data);
  execFileSync('mkfifo', ['go', 'never'], { cwd: folder });
  const sender = ['socat', `pty,raw,echo=0,link=${port}`, 'exec:cat go data never,nofork'];
  await using device = started(sender, { cwd: folder, stdio: 'ignore' });
  await eventually(() => fs.existsSync(port) || device.exitCode !== null);

  const file = fs.openSync(output, 'w');
  const stdio = ['pipe', reader === intoFile ? file : 'pipe', 'ignore'];
  await using terminal = started(TERMINALS[name](port), { stdio });
  await eventually(() => hasOpen(terminal.pid, port));
  await sleep(SET_UP_MS);
  const peak = () => /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${terminal.pid}/status`, 'utf8'));
  const startMs = performance.now();
  fs.writeFileSync(go, '');
  const collect = await reader(terminal, output, size);
  const result = { seconds: (performance.now() - startMs) / 1000, peakMiB: peak()[1] / 1024 };
  expectBytes(collect().subarray(0, size), data.subarray(0, size), `the output of ${name}`);
  fs.closeSync(file);
  fs.rmSync(folder, { recursive: true });
  return result;
}

export default async function () {
  if (!havePrograms('socat', 'tio', 'picocom')) return;
  const seconds = (name) => async () => (await receive(name, SIZE)).seconds;
  for (const peer of ['tio', 'picocom']) {
    const job = 'receive 64 MiB through a pty';
    await compare({ job, peer, ours: seconds('pidev'), theirs: seconds(peer), rounds: 3, must: 1 });
  }
  for (const [where, reader] of Object.entries({
    'a file': intoFile,
    'a slow reader': intoSlowReader,
  })) {
    const small = await receive('pidev', SIZE, reader);
    const large = await receive('pidev', 2 * SIZE, reader);
    report({
      job: `peak memory for 128 MiB into ${where}`,
      peer: 'that for 64 MiB',
      ratio: large.peakMiB / small.peakMiB,
      must: 1.25,
      detail: `${large.peakMiB.toFixed(0)} MiB against ${small.peakMiB.toFixed(0)} MiB`,
    });
  }
}
