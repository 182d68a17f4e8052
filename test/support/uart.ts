import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import * as pmsis from '../../src/index.js';

export const CONSOLE = 0;
export const LOOPBACK = 1;
export const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, value) => value));

export function uartConf(fields = {}) {
  const conf = new pmsis.pi_uart_conf();
  pmsis.pi_uart_conf_init(conf);
  return Object.assign(conf, { uart_id: LOOPBACK }, fields);
}

/** An open UART, by default the loopback, which `await using` closes. */
export async function openUart(target, fields = {}) {
  const device = new pmsis.pi_device(target);
  pmsis.pi_open_from_conf(device, uartConf(fields));
  expect(await pmsis.pi_uart_open(device), device.lastError?.message).to.equal(0);
  return Object.assign(device, { [Symbol.asyncDispose]: () => pmsis.pi_uart_close(device) });
}

export async function send(device, data) {
  const bytes = Buffer.from(data);
  expect(await pmsis.pi_uart_write(device, bytes, bytes.length)).to.equal(0);
}

export async function receive(device, size) {
  const bytes = Buffer.alloc(size);
  expect(await pmsis.pi_uart_read(device, bytes, size)).to.equal(0);
  return bytes;
}

/** Reads up to and with `end`. */
export async function receiveUntil(device, end) {
  let text = '';
  while (!text.endsWith(end)) text += (await receive(device, 1)).toString('latin1');
  return text;
}

/** Waits for something outside this process. */
export async function eventually(isSo, describe = () => String(isSo)) {
  for (const deadline = Date.now() + 25_000; !isSo(); await sleep(10)) {
    if (Date.now() > deadline) expect.fail(`never happened: ${describe()}`);
  }
}

/** Collects what a stream gives. `sees` waits for text that comes after what it saw last. */
export function watch(stream) {
  const chunks = [];
  stream.on('data', (chunk) => chunks.push(chunk));
  let seen = 0;
  return {
    get bytes() {
      return Buffer.concat(chunks);
    },
    get text() {
      return this.bytes.toString();
    },
    async sees(wanted) {
      const find = () => this.bytes.indexOf(wanted, seen);
      await eventually(
        () => find() >= 0,
        () => `${JSON.stringify(String(wanted))} in ${JSON.stringify(this.text.slice(-500))}`,
      );
      seen = find() + Buffer.byteLength(wanted);
    },
  };
}

/** Starts `uart term` in a pipe, and resolves once it has connected. */
export async function startTerm(workspace, args, options = {}) {
  const { child, result } = workspace.start(['uart', 'term', ...args], options);
  const [stdout, stderr] = [watch(child.stdout), watch(child.stderr)];
  await stderr.sees(options.until ?? 'Connected to');
  return { child, result, stdout, stderr, [Symbol.dispose]: () => child.kill('SIGKILL') };
}
