/** flashrom, which knows real W25Q128s, drives the simulated one through `pidev serve`. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { findProgram, needPrograms } from '../support/environment.js';
import { Workspace } from '../support/pidev.js';
import { serveOnPty, serveOnTcp } from '../support/serve.js';

const CHIP_BYTES = 16 * 2 ** 20;
const SERPROG = ['--protocol', 'serprog', '-d', 'spiflash'];

/** A whole chip, erased but for a run of bytes at each of these addresses. */
function chipImage(addresses, seed) {
  const image = Buffer.alloc(CHIP_BYTES, 0xff);
  for (const address of addresses) randomBytes(20_001, address + seed).copy(image, address);
  return image;
}

describe('flashrom through pidev serve', function () {
  this.timeout(120_000);
  let workspace;
  before(function () {
    needPrograms(this, 'flashrom');
  });
  beforeEach(() => (workspace = new Workspace()));

  async function flashrom(connection, ...args) {
    const line = ['-p', `serprog:${connection}`, ...args];
    const options = { cwd: workspace.folder };
    return (await promisify(execFile)(findProgram('flashrom'), line, options)).stdout;
  }

  it('identifies, erases, writes and verifies, and pidev reads the same back', async () => {
    workspace.write('old.bin', randomBytes(70_000));
    await workspace.ok('flash write old.bin@0x1000 -d spiflash');
    const image = chipImage([0x123, 0x7fe000, CHIP_BYTES - 20_001], 1);
    workspace.write('new.bin', image);
    await using server = await serveOnTcp(workspace, SERPROG);

    const log = await flashrom(`ip=127.0.0.1:${server.port}`, '-w', 'new.bin');
    expect(log).to.match(/Found Winbond flash chip "W25Q128\.V"/);
    expect(log).to.contain('VERIFIED');
    expect(log).not.to.match(/fail|warning/i);
    await workspace.ok('flash read 0 16M -d spiflash -o back.bin');
    expectBytes(workspace.read('back.bin'), image);
  });

  it('reads what pidev wrote through serprog', async () => {
    const image = chipImage([0x4001, 0xabcdef], 2);
    await using server = await serveOnTcp(workspace, SERPROG);
    for (const address of [0x4001, 0xabcdef]) {
      workspace.write('part.bin', image.subarray(address, address + 20_001));
      await workspace.ok(`flash write part.bin@${address} -t ${server.url}`);
    }

    await flashrom(`ip=127.0.0.1:${server.port},spispeed=8M`, '-r', 'back.bin');
    expectBytes(workspace.read('back.bin'), image);
  });

  it('shares a serial line with pidev, one after the other', async function () {
    needPrograms(this, 'socat');
    await using server = await serveOnPty(workspace, SERPROG);
    const image = chipImage([0], 3);
    workspace.write('part.bin', image.subarray(0, 20_001));
    workspace.write('layout.txt', '0:ffff head\n');
    await workspace.ok(`flash write part.bin -t serprog:${server.pty.path}`);

    const region = ['-l', 'layout.txt', '-i', 'head'];
    await flashrom(`dev=${server.pty.path}:115200`, ...region, '-r', 'back.bin');
    expectBytes(workspace.read('back.bin').subarray(0, 0x10000), image.subarray(0, 0x10000));
    await workspace.ok(`flash verify part.bin -t serprog:${server.pty.path}?baud=1M&spispeed=4M`);
  });
});
