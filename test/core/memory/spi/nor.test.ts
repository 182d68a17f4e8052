import { expect } from 'chai';
import { openFlash, openRam } from '../../../../src/index.js';
import { flashContract } from '../../../contract/flash.js';
import { expectBytes, randomBytes } from '../../../support/bytes.js';
import { failureOf } from '../../../support/failure.js';
import {
  boardWith,
  OCTORAM,
  openOctospi,
  restricted,
  SPIFLASH,
  useSimulator,
  wireTo,
} from '../../../support/octospi.js';
import { onEveryTarget, openSimulator } from '../../../support/targets.js';

const MIB = 2 ** 20;

async function contents(memory, address, size) {
  const bytes = Buffer.alloc(size);
  await memory.read(address, bytes);
  return bytes;
}

function contractOn(name, part, sizeBytes, controller) {
  const open = async () => restricted(await openSimulator({ board: boardWith(part) }), controller);
  onEveryTarget(part, (use) => flashContract(use, 'flash', { part, sizeBytes }), [{ name, open }]);
}

contractOn('one line, 32 bytes at a time', 'W25Q128JV', 16 * MIB, { spiModes: ['1s'], limit: 32 });
contractOn('four lines', 'W25Q128JV-M', 16 * MIB, {});
contractOn('one line', 'MX25UM51245G', 64 * MIB, { spiModes: ['1s'], limit: 100 });
contractOn('eight lines at single rate', 'MX25UM51245G', 64 * MIB, { spiModes: ['1s', '8s'] });
contractOn('octal DTR, 33 bytes at a time', 'MX25UM51245G', 64 * MIB, { limit: 33 });

describe('the SPI NOR driver', () => {
  const sim = useSimulator();

  async function leaveIn(cr2) {
    const chip = wireTo(await openOctospi(sim.target));
    for (const [addr, value] of cr2) {
      await chip.send(0x06);
      await chip.send(0x72, { addr, size: 4 }, value);
    }
    return chip;
  }

  it('takes the best mode of the target, and sees the same bytes in each', async () => {
    const data = randomBytes(301);
    const modes = ['1s', '8s', '8d'];
    for (const [index, mode] of modes.entries()) {
      await using flash = await openFlash(
        restricted(sim.target, { spiModes: modes.slice(0, index + 1) }),
        'octoflash',
      );
      expect(flash).to.deep.include({ mode, modes });
      await flash.program(20 * MIB + 1 + 400 * index, data);
    }
    const chip = wireTo(await openOctospi(sim.target));
    for (const addr of [1, 401, 801].map((offset) => 20 * MIB + offset)) {
      expect(await chip.read(0x13, 301, { addr, size: 4 })).to.equal(data.toString('hex'));
    }
  });

  for (const [mode, value] of [
    ['8S', '01'],
    ['8D', '02'],
  ]) {
    it(`finds a chip that was left in ${mode}, and leaves it in 1S`, async () => {
      const chip = await leaveIn([[0, value]]);
      await (await openFlash(sim.target, 'octoflash')).close();
      expect([await chip.read(0x9f, 3), await chip.read(0x05, 1)]).to.deep.equal(['c2803a', '00']);
    });
  }

  it('lets an erase finish before it resets the chip', async () => {
    const chip = await leaveIn([[0, '02']]);
    await chip.send(0x06f9, { mode: '8d' });
    await chip.send(0x609f, { mode: '8d' });
    await (await openFlash(sim.target, 'octoflash')).close();
    expect(sim.target.clock.nowUs()).to.be.above(150e6);
  });

  it('follows a dummy setting that it finds', async () => {
    await leaveIn([[0x300, '05']]);
    await using flash = await openFlash(sim.target, 'octoflash');
    await flash.program(0, Buffer.of(1, 2));
    expect([...(await contents(flash, 0, 2))]).to.deep.equal([1, 2]);
  });

  it('leaves a chip that boots in octal in that mode', async () => {
    const chip = await leaveIn([
      [0x4000_0000, 'fd'],
      [0, '02'],
    ]);
    await (await openFlash(sim.target, 'octoflash')).close();
    expect(await chip.read(0x9f60, 2, { mode: '8d', addr: 0, latency: 4 })).to.equal('c2c2');
  });

  it('wakes a sleeping chip, and resumes a suspended erase', async () => {
    const chip = wireTo(await openOctospi(sim.target, SPIFLASH));
    for (const cmd of [[0x06], [0xd8, { addr: 0 }], [0x75]]) await chip.send(...cmd);
    await chip.pause(20);
    await chip.send(0xb9);
    await (await openFlash(sim.target, 'spiflash')).close();
    expect([await chip.read(0x35, 1), await chip.read(0x05, 1)]).to.deep.equal(['02', '00']);
  });

  it('queues three requests for each page before it waits for any', async () => {
    const requests = [];
    await using flash = await openFlash(restricted(sim.target, { requests }), 'spiflash');
    requests.length = 0;
    const programming = flash.program(0x80, randomBytes(512));
    expect(requests.join(' ')).to.equal('write write poll write write poll write write poll');
    await programming;
  });

  it('refuses to program or erase what is protected, and what is no sector', async () => {
    await using flash = await openFlash(sim.target, 'spiflash');
    await flash.protect({ address: 0, size: 4096 });
    expect((await failureOf(flash.program(4095, Buffer.of(0, 0)))).message).to.include('0x0-0xfff');
    expect((await failureOf(flash.erase(0, 65536))).code).to.equal('PROTECTED');
    expect((await failureOf(flash.erase(0x1800, 4096))).code).to.equal('ERASE_UNALIGNED');
    expect([...(await contents(flash, 4095, 2))]).to.deep.equal([0xff, 0xff]);
  });

  it('protects the bottom of a Macronix part only where TB is already set', async () => {
    await using flash = await openFlash(sim.target, 'octoflash');
    const error = await failureOf(flash.protect({ address: 0, size: 65536 }));
    expect(error.hint).to.include('0x0-0x3ffffff');
    expect(sim.lines.join()).not.to.include('write status');
    const chip = wireTo(await openOctospi(sim.target));
    await chip.send(0x06);
    await chip.send(0x01, {}, '000f');
    await chip.pause(40_000);
    await flash.protect({ address: 0, size: 65536 });
    expect(flash.mode).to.equal('8d');
    expect(await flash.protectedRanges()).to.deep.equal([{ address: 0, size: 65536 }]);
  });

  it('says so if the status register is locked', async () => {
    const chip = wireTo(await openOctospi(sim.target, SPIFLASH));
    await chip.send(0x50);
    await chip.send(0x01, {}, '1c01');
    await using flash = await openFlash(sim.target, 'spiflash');
    expect((await failureOf(flash.protect(undefined))).code).to.equal('STATUS_LOCKED');
  });

  it("counts Winbond's block locks as protection, and turns them off", async () => {
    const chip = wireTo(await openOctospi(sim.target, SPIFLASH));
    await chip.send(0x06);
    await chip.send(0x11, {}, '64');
    await using flash = await openFlash(sim.target, 'spiflash');
    expect(await flash.protectedRanges()).to.deep.equal([{ address: 0, size: 16 * MIB }]);
    await flash.protect(undefined);
    expect(await chip.read(0x15, 1)).to.equal('60');
  });

  it('tells two chips of one part apart', async () => {
    await using other = await openSimulator();
    const ids = [];
    for (const target of [sim.target, other, sim.target]) {
      await using flash = await openFlash(target, 'spiflash');
      ids.push(await flash.uniqueId());
    }
    expect(ids[0]).to.equal(ids[2]).and.not.to.equal(ids[1]);
  });

  describe('on a part with QPI', () => {
    const quad = useSimulator({ board: boardWith('W25Q128JV-M') });

    it('sets quad enable only for as long as it is open, also across a protect', async () => {
      const flash = await openFlash(quad.target);
      await flash.protect({ address: 0, size: 4096 });
      expect(flash.mode).to.equal('4s');
      await flash.close();
      const chip = wireTo(await openOctospi(quad.target));
      expect(await chip.read(0x35, 1)).to.equal('00');
      for (const cmd of [0x66, 0x99]) await chip.send(cmd);
      await chip.pause(30);
      expect([await chip.read(0x05, 1), await chip.read(0x35, 1)]).to.deep.equal(['64', '00']);
    });
  });
});

describe('the PSRAM driver', () => {
  const sim = useSimulator();

  it('follows the latencies that it finds, and changes no register', async () => {
    const chip = wireTo(await openOctospi(sim.target, OCTORAM), { mode: '8d', flags: 0x1000 });
    await chip.send(0xc0, { addr: 0, latency: 1 }, '10');
    await chip.send(0xc0, { addr: 4, latency: 1 }, '00');
    sim.lines.length = 0;
    await using ram = await openRam(sim.target, 'octoram');
    const data = randomBytes(5000);
    await ram.write(2047, data);
    expectBytes(await contents(ram, 2047, data.length), data);
    expect(await chip.read(0x20, 1, { addr: 2048, latency: 7 })).to.equal(
      data.toString('hex', 1, 2),
    );
    expect(sim.lines.join()).not.to.match(/cmd 0xc0|wraps/);
  });
});
