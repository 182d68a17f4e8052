import { expect } from 'chai';
import { openOctospi, useSimulator, wireTo } from '../../../support/octospi.js';

describe('the MX25UM51245G model', () => {
  const sim = useSimulator();
  let spi, str, dtr;
  beforeEach(async () => {
    const device = await openOctospi(sim.target);
    [spi, str, dtr] = ['1s', '8s', '8d'].map((mode) => wireTo(device, { mode }));
  });

  async function change(wire, cmd, form, digits) {
    await wire.send(cmd > 0xff ? 0x06f9 : 0x06);
    await wire.send(cmd, form, digits);
    await wire.pause(1e6);
  }
  const writeCr2 = (addr, digits) => change(spi, 0x72, { addr, size: 4 }, digits);
  const REGISTER = { addr: 0, latency: 4 };

  it('answers only in the mode that CR2 selects', async () => {
    const ids = () =>
      Promise.all([
        spi.read(0x9f, 3),
        str.read(0x9f60, 3, REGISTER),
        dtr.read(0x9f60, 6, REGISTER),
      ]);
    expect(await ids()).to.deep.equal(['c2803a', 'ffffff', 'ffffffffffff']);
    await writeCr2(0, '01');
    expect(await ids()).to.deep.equal(['ffffff', 'c2803a', 'ffffffffffff']);
    await change(str, 0x728d, { addr: 0 }, '02');
    expect(await ids()).to.deep.equal(['ffffff', 'ffffff', 'c2c280803a3a']);
    expect(sim.lines.at(-2)).to.include('the chip is in mode 8d');
  });

  it('wants the inverse as the second byte of an octal command', async () => {
    await writeCr2(0, '02');
    expect(await dtr.read(0x9f9f, 2, REGISTER)).to.equal('ffff');
    expect(sim.lines.at(-1)).to.include('this command is 0x9f60');
  });

  it('swaps array bytes in 8D, and not in 8S', async () => {
    await change(spi, 0x12, { addr: 0x200_0000, size: 4 }, '01020304');
    await writeCr2(0, '01');
    expect(await str.read(0xec13, 4, { addr: 0x200_0000, latency: 20 })).to.equal('01020304');
    await change(str, 0x728d, { addr: 0 }, '02');
    expect(await dtr.read(0xee11, 4, { addr: 0x200_0000, latency: 20 })).to.equal('02010403');
  });

  it('shifts by two bytes for each clock that differs from its dummy setting', async () => {
    await change(spi, 0x02, { addr: 0 }, '010203040506');
    await writeCr2(0x300, '05');
    await writeCr2(0, '02');
    const readAfter = (latency) => dtr.read(0xee11, 4, { addr: 0, latency, flags: 0x8000 });
    const answers = await Promise.all([9, 10, 11].map(readAfter));
    expect(answers).to.deep.equal(['ffff0102', '01020304', '03040506']);
  });

  it('takes no program in 8D whose address or size is odd', async () => {
    await writeCr2(0, '02');
    await change(dtr, 0x12ed, { addr: 1 }, '0000');
    await change(dtr, 0x12ed, { addr: 0 }, '000000');
    expect(sim.lines.at(-1)).to.include('must be even');
    expect(await dtr.read(0xee11, 4, { addr: 0, latency: 20 })).to.equal('ffffffff');
  });

  it('flags a program or an erase that protection refused', async () => {
    await change(spi, 0x01, {}, '04');
    await change(spi, 0x12, { addr: 0x3ff_0000, size: 4 }, '00');
    await change(spi, 0x21, { addr: 0x3ff_0000, size: 4 });
    expect(await spi.read(0x2b, 1)).to.equal('60');
    await change(spi, 0x12, { addr: 0x3fe_ffff, size: 4 }, '00');
    expect(await spi.read(0x2b, 1)).to.equal('40');
    expect(await spi.read(0x13, 2, { addr: 0x3fe_ffff, size: 4 })).to.equal('00ff');
  });

  it('keeps TB for ever', async () => {
    await change(spi, 0x01, {}, '000f');
    await change(spi, 0x01, {}, '0007');
    expect(await spi.read(0x15, 1)).to.equal('0f');
  });

  it('resets only in the mode that it is in', async () => {
    await writeCr2(0, '02');
    for (const cmd of [0x66, 0x99]) await spi.send(cmd);
    await spi.pause(100);
    expect(await spi.read(0x9f, 1)).to.equal('ff');
    for (const cmd of [0x6699, 0x9966]) await dtr.send(cmd);
    await spi.pause(100);
    expect(await spi.read(0x9f, 1)).to.equal('c2');
  });
});
