/** `uart term` in a pipe. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { expectBytes, randomBytes } from '../../support/bytes.js';
import { Workspace } from '../../support/pidev.js';
import { stdioUrl } from '../../support/serve.js';
import { ALL_BYTES, startTerm } from '../../support/uart.js';

describe('uart term in a pipe', () => {
  let workspace;
  beforeEach(() => (workspace = new Workspace()));

  it('is exact both ways, with no menu key and no notice on stdout', async () => {
    const input = Buffer.concat([ALL_BYTES, Buffer.from('\x14q'), randomBytes(3 << 20)]);
    const { bytes, stderr } = await workspace.ok('uart term loopback --idle 0.2', { input });
    expectBytes(bytes, input);
    expect(stderr).to.match(/^Connected to loopback on the simulator.*, 115200 8N1.\n$/);
  });

  it('loses nothing to a reader that is away for longer than --idle', async () => {
    const input = randomBytes(3 << 20);
    using term = await startTerm(workspace, ['loopback', '--idle', '0.1']);
    term.child.stdout.pause();
    term.child.stdin.end(input);
    await sleep(600);
    term.child.stdout.resume();
    expectBytes((await term.result).bytes, input);
  });

  it('reaches a UART through serve', async () => {
    const args = ['-t', stdioUrl(workspace), '--send', 'AT\\r', '--expect', '^OK'];
    expect((await workspace.ok(['uart', 'term', ...args])).stdout).to.include('AT\r\nOK');
  });

  it('does not take a file with the name of a UART for a port', async () => {
    workspace.write('console', 'an old log');
    await workspace.ok('uart term console --expect monitor');
  });

  it('exits 0, 1 or 5 by what the device prints', async () => {
    const ask = (code, text, timeout) =>
      workspace.exits(code, `uart term --send ${text} --expect OK --fail PANIC|FAIL ${timeout}`);
    await ask(0, 'AT\\r', '--timeout=20');
    expect((await ask(1, 'panic\\r', '--timeout=20')).stderr).to.include('printed "PANIC');
    expect((await ask(5, 'AT', '--timeout=0.3')).stderr).to.include('/OK/ within 300 ms');
  });

  it('ends at a match although stdin is open, once its own text is sent', async () => {
    using term = await startTerm(workspace, [
      ...['loopback', '--send', 'abcdef', '--char-delay', '5ms', '--expect', 'a', '--json'],
    ]);
    const { code, stdout } = await term.result;
    const documents = stdout.trim().split('\n').map(JSON.parse);
    expect(code).to.equal(0);
    expect(documents[0]).to.include({ text: 'a', base64: 'YQ==' });
    expect(documents.at(-1)).to.deep.include({ device: 'loopback', sentBytes: 6, matches: ['a'] });
  });

  it('sends nothing until --after has matched', async () => {
    const line = 'uart term --send AT\\r --expect OK --after';
    await workspace.ok(`${line} commands`);
    expect((await workspace.exits(5, `${line} login --timeout 0.3`)).stdout).to.not.include('AT');
  });

  it('bounds a silent line with --timeout', async () => {
    const { error } = await workspace.json('uart term loopback --idle 0 --timeout 0.1', {
      code: 5,
    });
    expect(error.code).to.equal('LINE_SILENT');
  });

  it('stays with --idle 0, while other commands write and reset the board', async () => {
    using term = await startTerm(workspace, ['--idle', '0']);
    term.child.stdin.end();
    await workspace.ok('hyper write -d hyperflash 0 --hex 01');
    await workspace.ok('sim reset');
    await sleep(1100);
    expect(term.child.exitCode).to.equal(null);
    term.child.kill();
    expect((await term.result).code).to.equal(130);
  });

  it('shows garbage at the wrong rate', async () => {
    const { stdout } = await workspace.ok('uart term --baud 57600 --idle 0.1');
    expect(stdout).to.not.be.empty;
    expect(stdout).to.not.include('monitor');
  });

  it('maps line ends each way', async () => {
    const through = async (flag) =>
      (await workspace.ok(`uart term loopback --idle 0.1 ${flag}`, { input: 'a\nb\r\n' })).stdout;
    expect(await through('--tx-newline cr')).to.equal('a\rb\r');
    expect(await through('--rx-newline crlf')).to.equal('a\r\nb\r\n');
  });

  it('stamps lines of any bytes, and appends the same to the log', async () => {
    workspace.write('log', 'old\n');
    const input = Buffer.from('\xc3\xa9\xff\n\xc3', 'latin1');
    const line = 'uart term loopback --idle 0.1 --timestamps --char-delay 1ms --log log';
    const { bytes } = await workspace.ok(line, { input });
    const unstamped = (text) => text.toString('latin1').replace(/\[\d\d:\d\d:\d\d\.\d{3}\] /g, '@');
    expect(unstamped(bytes)).to.equal('@\xc3\xa9\xff\n@\xc3');
    expect(unstamped(workspace.read('log'))).to.equal('old\n@\xc3\xa9\xff\n@\xc3');
  });

  it('dumps in hex to the last byte, and logs the bytes themselves', async () => {
    const { stdout } = await workspace.ok('uart term loopback --idle 0.1 --hex --log log', {
      input: 'Hi',
    });
    expect(stdout).to.match(/^00000000: 48 69 +Hi\n$/);
    expect(workspace.read('log').toString()).to.equal('Hi');
  });

  it('waits on the wall clock after each character and each line', async () => {
    const leastMs = async (flag) => {
      using term = await startTerm(workspace, ['loopback', ...flag.split(' ')]);
      const startMs = performance.now();
      term.child.stdin.write('a\r\nb\nc');
      await term.stdout.sees('c');
      return performance.now() - startMs;
    };
    expect(await leastMs('--char-delay 60ms')).to.be.above(5 * 60 - 10);
    expect(await leastMs('--line-delay 150ms')).to.be.above(2 * 150 - 10);
  });

  it('ends quietly when its reader has gone', async () => {
    using term = await startTerm(workspace, ['--send', 'count 999999999\\r']);
    term.child.stdout.destroy();
    const { code, stderr } = await term.result;
    expect([code, stderr.includes('error')]).to.deep.equal([0, false]);
  });

  it('explains bad input', async () => {
    const cases = {
      '--send \\q': [2, 'is not an escape'],
      '--expect (': [2, 'not a usable pattern'],
      '--log missing/log': [2, 'Cannot write missing/log'],
      '--log -': [2, 'cannot go to stdout'],
      '--interactive': [2, 'needs a terminal'],
      hyperram: [2, 'Choose console or loopback'],
      './port -t sim': [2, 'Leave one of them out'],
      './port': [3, 'Cannot open ./port. There is no such port'],
    };
    for (const [args, [code, words]] of Object.entries(cases)) {
      expect((await workspace.exits(code, `uart term ${args}`)).stderr).to.include(words);
    }
  });
});

describe('uart list', () => {
  it('prints the ports that its JSON has', async () => {
    const workspace = new Workspace();
    const { ports } = await workspace.json('uart list');
    const rows = (await workspace.ok('uart list')).stdout.split('\n').slice(1, -1);
    expect(rows.map((row) => row.split(' ')[0])).to.deep.equal(ports.map(({ path }) => path));
  });
});
