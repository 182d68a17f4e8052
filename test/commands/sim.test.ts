import { expect } from 'chai';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { openFlash, openRam } from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { failureOf } from '../support/failure.js';
import { Workspace } from '../support/pidev.js';
import { openHyper } from '../support/hyper.js';
import { openSimulator } from '../support/targets.js';

describe("the simulator's state", () => {
  let work;
  beforeEach(() => (work = new Workspace()));

  const firstByteOf = async (device) => (await work.json(`hyper read 0 1 -d ${device}`)).data;

  it('keeps flash over a power cycle, and nothing over a reset', async () => {
    for (const device of ['hyperram', 'hyperflash'])
      await work.ok(`hyper write 0 --hex 42 -d ${device}`);
    await work.ok('sim power-cycle');
    expect([await firstByteOf('hyperram'), await firstByteOf('hyperflash')]).to.deep.equal([
      '00',
      '42',
    ]);
    await work.ok('sim fault absent');
    await work.ok('sim reset');
    expect(await firstByteOf('hyperflash')).to.equal('ff');
  });

  it('is a plain image, in which a short flash file means that the rest is erased', async () => {
    await work.ok('info');
    work.write('sim/hyperflash.bin', 'abc');
    await work.ok('hyper write 0x50000 --hex 00 -d hyperflash');
    const expected = Buffer.alloc(0x50001, 0xff).fill('abc', 0, 3).fill(0, 0x50000);
    expectBytes(work.read('sim/hyperflash.bin').subarray(0, expected.length), expected);
  });

  it("removes none of the user's files at a reset", async () => {
    work.write('firmware.bin', 'mine');
    await work.ok('hyper write 0 --hex 42 -t sim:.');
    await work.ok('sim reset -t sim:.');
    expect(readdirSync(work.folder)).to.have.members(['firmware.bin', 'locks']);
  });

  it('loses nothing when eight commands write to one sector at once', async () => {
    const indexes = [0, 1, 2, 3, 4, 5, 6, 7];
    await Promise.all(
      indexes.map((index) => work.ok(`hyper write ${index} --hex 0${index} -d hyperflash`)),
    );
    expect((await work.json('hyper read 0 9 -d hyperflash')).data).to.equal('0001020304050607ff');
  });

  it('opens after a command was killed at any moment', async () => {
    const image = randomBytes(2 ** 20);
    work.write('image.bin', image);
    for (const delayMs of [60, 90, 120, 150, 200, 260]) {
      const { child, result } = work.start('flash write image.bin');
      await pause(delayMs);
      child.kill('SIGKILL');
      await result;
      await work.ok('hyper dump 0 16 -d hyperflash');
    }
    await work.ok('flash write image.bin');
    expectBytes((await work.ok('flash read 0 1M')).bytes, image);
  });

  it('bounds the wait for a bus that another process holds, and leaves the other buses free', async () => {
    await using holder = await openSimulator({}, work.simFolder);
    await openHyper(holder);
    const { error } = await work.json('hyper dump 0 -d hyperflash --timeout 0.2', { code: 5 });
    expect(error.code).to.equal('BUS_IN_USE');
    await work.ok('octospi dump 0');
  });

  it('opens in the form that version 1 stored', async () => {
    cpSync(join(import.meta.dirname, 'sim-state-v1.json'), join(work.simFolder, 'state.json'));
    expect((await work.json('hyper reg CR0')).registers[0].value).to.equal(0x8fe7);
    expect((await work.json('hyper read 0x10 1 -d hyperflash')).data).to.equal('f7');
    expect((await work.exits(1, 'hyper write 0x40000 --hex 00 -d hyperflash')).stderr).to.match(
      /protected|locked/,
    );
  });

  it('is made with its parents, and refused where no folder can be', async () => {
    await work.ok('info -t sim:deep/down/board');
    work.write('file', '');
    for (const folder of process.platform === 'linux' ? ['file', '/proc/pidev'] : ['file']) {
      expect((await work.json(`info -t sim:${folder}`, { code: 3 })).error.code).to.equal(
        'SIM_FOLDER',
      );
    }
  });

  it('is not touched if a newer version wrote it', async () => {
    await work.ok('info');
    writeFileSync(join(work.simFolder, 'state.json'), '{"version": 2}');
    for (const command of ['hyper dump 0', 'sim reset']) {
      expect((await work.json(command, { code: 3 })).error.code).to.equal('SIM_STATE_NEWER');
    }
  });

  it('counts as damaged with a fault or a weak cell that makes no sense', async () => {
    await work.ok('info');
    const empty = { version: 1, serial: '0', devices: {}, faults: {} };
    for (const damage of [
      { faults: { hyperram: [{ kind: 'melted' }] } },
      { faults: { hyperram: [{ kind: 'stuck-bit', address: '0x10', bit: 0, value: 0 }] } },
      { devices: { hyperflash: { volatile: {}, persistent: {}, weakCells: 7 } } },
      { devices: { hyperram: { part: 'S27KL0641', volatile: { cr0: null }, persistent: {} } } },
    ]) {
      work.write('sim/state.json', JSON.stringify({ ...empty, ...damage }));
      expect((await work.json('hyper reg', { code: 3 })).error.code).to.equal('SIM_STATE_DAMAGED');
    }
  });

  it('says what to do if it is damaged, and a reset mends it', async () => {
    await work.ok('info');
    writeFileSync(join(work.simFolder, 'state.json'), '{"version": 1, "dev');
    expect((await work.exits(3, 'hyper dump 0')).stderr).to.contain('pidev sim reset');
    await work.ok('sim reset');
    await work.ok('hyper dump 0');
  });
});

describe('pidev sim fault', () => {
  let work;
  beforeEach(() => (work = new Workspace()));

  it('makes a write end in exit 5, with the operation and the address, on a chip that stays busy', async () => {
    await work.ok('sim fault busy');
    const { stderr } = await work.exits(5, 'hyper write 0x40000 --hex 00 -d hyperflash');
    expect(stderr).to.contain('still busy programming at 0x40000');
  });

  it('lists the faults, and clears those of one device or all', async () => {
    await work.ok('sim fault stuck-bit 0x10:7:1 -d hyperram');
    await work.ok('sim fault busy -d hyperflash');
    expect((await work.ok('sim fault')).stdout).to.contain('bit 7 at 0x10 is stuck at 1');
    expect((await work.json('sim fault --clear -d hyperram')).faults).to.deep.equal([
      { device: 'hyperflash', kind: 'busy' },
    ]);
    expect((await work.json('sim fault --clear')).faults).to.be.empty;
  });

  it('gives a fault only to the chips that are large enough for it to show', async () => {
    const devicesOf = ({ faults }) => faults.map(({ device }) => device);
    expect(devicesOf(await work.json('sim fault address-line 23'))).to.deep.equal(['octoram']);
  });

  it("takes RAM contents and every chip's modes with a power cut", async () => {
    await work.ok('hyper write 0 --hex 42 -d hyperram');
    await work.ok('hyper reg cr0 0x8fe7');
    await work.ok('i3c scan');
    await work.ok('sim fault power-cut -d spiflash');
    await work.exits(3, 'octospi write 0 --hex 00 -d spiflash');
    expect((await work.json('hyper read 0 1 -d hyperram')).data).to.equal('00');
    expect((await work.json('hyper reg cr0')).registers[0].value).to.equal(0x8f1f);
    await work.ok('i3c xfer r2@0x48');
  });

  it('fails the other open devices of a program with a power cut', async () => {
    await work.ok('sim fault power-cut -d spiflash');
    await using target = await openSimulator({}, work.simFolder);
    await using ram = await openRam(target, 'hyperram');
    await using flash = await openFlash(target, 'spiflash');
    expect((await failureOf(flash.erase(0, 4096))).code).to.equal('POWER_LOST');
    expect((await failureOf(ram.write(0, Uint8Array.of(1)))).code).to.equal('POWER_LOST');
  });

  it('refuses a fault that makes no sense', async () => {
    for (const rest of [
      'melt',
      'stuck-bit',
      'stuck-bit 0:8',
      'absent 1',
      'busy -d hyperram',
      'busy --clear',
      'stuck-bit 64M',
      'stuck-bit 8M -d hyperram',
      'address-line 25',
    ]) {
      await work.exits(2, `sim fault ${rest}`);
    }
  });

  it('refuses any other target without connecting to it', async () => {
    const { error } = await work.json(['sim', 'reset', '-t', 'exec:touch connected'], { code: 2 });
    expect(error.code).to.equal('NOT_SIMULATOR');
    expect(readdirSync(work.folder)).to.be.empty;
  });
});
