/** `uart term` in a pipe, on a serial port of the system. */
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { expectBytes, randomBytes } from '../../support/bytes.js';
import { needPrograms } from '../../support/environment.js';
import { Workspace } from '../../support/pidev.js';
import { cpuTicks, startPty } from '../../support/pty.js';
import { eventually, openUart, startTerm, uartConf, watch } from '../../support/uart.js';

const settingsOf = (path) =>
  execFileSync('stty', ['-F', path, '-a'])
    .toString()
    .split(/[\s;]+/);

describe('uart term on a serial port', () => {
  let workspace, pty;
  before(function () {
    needPrograms(this, 'socat');
    if (process.platform !== 'linux') this.skip();
  });
  beforeEach(async () => {
    workspace = new Workspace();
    pty = await startPty();
  });
  afterEach(() => pty.unplug());

  it('is exact both ways at once, and sends all of stdin before it leaves', async () => {
    const [out, back] = [randomBytes(2 << 20, 1), randomBytes(4 << 20, 2)];
    const device = watch(pty.peer);
    using term = await startTerm(workspace, [pty.path, '--idle', '0.1']);
    term.child.stdin.write(out);
    pty.peer.write(back);
    await term.stdout.sees(back.subarray(-16));
    term.child.stdin.end(out);
    const { code, bytes } = await term.result;
    await eventually(() => device.bytes.length >= 2 * out.length);
    expect(code).to.equal(0);
    expectBytes(bytes, back);
    expectBytes(device.bytes, Buffer.concat([out, out]));
  });

  it('waits for an --expect after the end of stdin, and finds it in pieces', async () => {
    using term = await startTerm(workspace, [pty.path, '--expect', 'PASS ✓', '--idle', '10ms']);
    term.child.stdin.end();
    for (const byte of Buffer.from('PASS ✓')) {
      await sleep(30);
      expect(term.child.exitCode).to.equal(null);
      pty.peer.write(Buffer.of(byte));
    }
    expect((await term.result).code).to.equal(0);
  });

  it('sets the line up, and leaves a port that will not drop DTR as it closes', async () => {
    execFileSync('stty', ['-F', pty.path, 'hupcl']);
    const flags = '--parity odd --stop-bits 2 --flow rts-cts --idle 10ms';
    await workspace.ok(`uart term -t tty:${pty.path}?baud=57600 ${flags}`);
    const expected = ['57600', 'parodd', 'cstopb', 'crtscts', '-hupcl'];
    expect(settingsOf(pty.path)).to.include.members(expected);
  });

  it('changes the settings of an open port, or says that its driver refuses', async () => {
    await using target = await pmsis.openTarget(`tty:${pty.path}`);
    await using uart = await openUart(target, { uart_id: 0, baudrate_bps: 250_000 });
    const setUp = (fields) =>
      pmsis.pi_uart_ioctl(uart, pmsis.PI_UART_IOCTL_CONF_SETUP, uartConf(fields));
    expect(await setUp({ baudrate_bps: 9600, stop_bit_count: 1 })).to.equal(0);
    expect(settingsOf(pty.path)).to.include.members(['9600', 'cstopb']);
    // A pty has only 8 data bits.
    expect(await setUp({ word_size: pmsis.PI_UART_WORD_SIZE_5_BITS })).to.equal(-1);
    expect(settingsOf(pty.path)).to.include.members(['9600', 'cstopb']);
  });

  it('names who has the port, and does not disturb them', async () => {
    using first = await startTerm(workspace, [pty.path, '--stop-bits', '2']);
    const { stderr } = await workspace.exits(3, `uart term ${pty.path}`);
    expect(stderr).to.include(`process ${first.child.pid}`);
    expect(settingsOf(pty.path)).to.include('cstopb');
  });

  it('exits 5 when the port takes nothing more', async () => {
    const line = `uart term ${pty.path} --baud 3M --timeout 0.3`;
    const { stderr } = await workspace.exits(5, line, { input: randomBytes(8 << 20) });
    expect(stderr).to.include('has taken nothing to send');
  });

  it('exits 3 when the port is lost', async () => {
    using term = await startTerm(workspace, [pty.path]);
    await pty.unplug();
    const { code, stderr } = await term.result;
    expect([code, stderr.includes('has gone')]).to.deep.equal([3, true]);
  });

  for (const flag of ['--no-reconnect', '--reconnect']) {
    it(`succeeds if the port goes once the --expect has matched, with ${flag}`, async () => {
      const args = [pty.path, flag, '--send', 'ab', '--char-delay', '60', '--expect', 'bye'];
      using term = await startTerm(workspace, args);
      pty.peer.write('bye');
      await term.stdout.sees('bye');
      await pty.unplug();
      expect((await term.result).code).to.equal(0);
    });
  }

  it('waits with --reconnect, at the start and later, and keeps its input', async () => {
    await pty.unplug();
    const args = [pty.path, '--reconnect', '--send', 'one', '--expect', 'bye'];
    using term = await startTerm(workspace, args, { until: 'Waiting for it' });
    pty = await startPty(pty.path);
    await watch(pty.peer).sees('one');
    await pty.unplug();
    await term.stderr.sees('Waiting for it');
    term.child.stdin.end('two');
    pty = await startPty(pty.path);
    await watch(pty.peer).sees('two');
    pty.peer.write('bye');
    expect((await term.result).code).to.equal(0);
  });

  it('is idle while its reader is, and can still be ended', async () => {
    using term = await startTerm(workspace, [pty.path]);
    const device = watch(pty.peer);
    term.child.stdin.write(randomBytes(1 << 20));
    await eventually(() => device.bytes.length === 1 << 20);
    term.child.stdout.pause();
    pty.peer.write(randomBytes(8 << 20));
    await sleep(500);
    const ticks = cpuTicks(term.child.pid);
    await sleep(500);
    expect(cpuTicks(term.child.pid) - ticks).to.be.below(10);
    term.child.kill();
    await eventually(() => term.child.exitCode === 130);
  });
});
