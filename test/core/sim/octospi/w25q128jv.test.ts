import { expect } from 'chai';
import {
  boardWith,
  openOctospi,
  SPIFLASH,
  useSimulator,
  wireTo,
} from '../../../support/octospi.js';

describe('the W25Q128JV model', () => {
  const sim = useSimulator();
  let chip;
  beforeEach(async () => (chip = wireTo(await openOctospi(sim.target, SPIFLASH))));

  async function change(cmd, form, digits) {
    await chip.send(0x06);
    await chip.send(cmd, form, digits);
    await chip.pause(60e6);
  }
  const program = (addr, digits) => change(0x02, { addr }, digits);
  const cells = (addr, size) => chip.read(0x03, size, { addr });

  it('identifies itself in all three ways', async () => {
    expect(await chip.read(0x9f, 3)).to.equal('ef4018');
    expect(await chip.read(0x90, 2, { addr: 0 })).to.equal('ef17');
    expect(await chip.read(0xab, 5)).to.equal('ffffff1717');
  });

  it('programs only after write enable, which each program uses up', async () => {
    await chip.send(0x02, { addr: 0 }, '11');
    expect(sim.lines.at(-1)).to.include('write enable (06) must come first');
    await program(1, '22');
    await chip.send(0x02, { addr: 2 }, '33');
    expect(await cells(0, 3)).to.equal('ff22ff');
  });

  it('answers only status reads for the 400 us of a program', async () => {
    await chip.send(0x06);
    await chip.send(0x02, { addr: 0 }, '11');
    await chip.pause(390);
    expect([await chip.read(0x05, 2), await cells(0, 1)]).to.deep.equal(['0303', 'ff']);
    expect(sim.lines.at(-1)).to.include('busy');
    await chip.pause(10);
    expect([await chip.read(0x05, 1), await cells(0, 1)]).to.deep.equal(['00', '11']);
  });

  it('wraps a program inside its page, where the last 256 bytes count', async () => {
    await program(0x1fe, '01020304');
    expect([await cells(0x100, 3), await cells(0x1fe, 3)]).to.deep.equal(['0304ff', '0102ff']);
    await program(0x300, `00${'ff'.repeat(255)}a5`);
    expect(await cells(0x300, 1)).to.equal('a5');
  });

  it('rolls a read over at the end of the array', async () => {
    await program(0, '5a');
    expect(await cells(0xff_ffff, 2)).to.equal('ff5a');
  });

  it('erases the unit around any address, but not after a byte too many', async () => {
    for (const address of [0xfff, 0x1000, 0x2000]) await program(address, '00');
    await change(0x20, { addr: 0x1234, size: 4 });
    expect(await cells(0xfff, 2)).to.equal('0000');
    await change(0x20, { addr: 0x1234 });
    expect([await cells(0xfff, 2), await cells(0x2000, 1)]).to.deep.equal(['00ff', '00']);
    await change(0xc7);
    expect(await cells(0x2000, 1)).to.equal('ff');
  });

  it('shifts the data by as many bits as the latency is wrong', async () => {
    await program(0, '123456');
    const readAfter = (latency) => chip.read(0x0b, 2, { addr: 0, latency });
    const answers = await Promise.all([8, 0, 4, 12, 16].map(readAfter));
    expect(answers).to.deep.equal(['1234', 'ff12', 'f123', '2345', '3456']);
    expect(sim.lines.at(-1)).to.include('latency 8, and the host is 8 clocks late');
  });

  it('counts clocks, whatever phase the host sends them in', async () => {
    await change(0x02, {}, '000010cafe');
    expect(await chip.read(0x0b, 2, { addr: 0x1000, size: 4 })).to.equal('cafe');
    expect(await chip.read(0x5a, 5, { addr: 0 })).to.equal('ff53464450');
  });

  it('leaves a protected range alone, and refuses a chip erase', async () => {
    await program(0, '00');
    await change(0x01, {}, '04');
    await program(0xfb_ffff, '00');
    await program(0xfc_0000, '00');
    expect(sim.lines.at(-1)).to.include('0xfc0000-0xffffff is protected');
    await change(0x60);
    expect([await cells(0xfb_ffff, 2), await cells(0, 1)]).to.deep.equal(['00ff', '00']);
  });

  it('forgets a volatile status write at a reset, which needs 66 directly before', async () => {
    await chip.send(0x50);
    await chip.send(0x01, {}, '1c');
    for (const cmd of [0x66, 0x04, 0x99]) await chip.send(cmd);
    expect(await chip.read(0x05, 1)).to.equal('1c');
    for (const cmd of [0x66, 0x99]) await chip.send(cmd);
    await chip.pause(30);
    expect(await chip.read(0x05, 1)).to.equal('00');
  });

  it('never clears a one-time lock bit', async () => {
    await change(0x31, {}, '08');
    await change(0x31, {}, '00');
    expect(await chip.read(0x35, 1)).to.equal('0a');
  });

  it('sleeps until it is woken', async () => {
    await chip.send(0xb9);
    expect(await chip.read(0x9f, 1)).to.equal('ff');
    await chip.send(0xab);
    await chip.pause(30);
    expect(await chip.read(0x9f, 1)).to.equal('ef');
  });

  it('suspends an erase, and takes no other until it has resumed', async () => {
    await program(0x10000, '00');
    for (const cmd of [[0x06], [0xd8, { addr: 0 }], [0x75]]) await chip.send(...cmd);
    await chip.pause(20);
    await change(0x20, { addr: 0x10000 });
    expect([await chip.read(0x35, 1), await cells(0x10000, 1)]).to.deep.equal(['82', '00']);
    await chip.send(0x7a);
    expect([await chip.read(0x35, 1), await chip.read(0x05, 1)]).to.deep.equal(['02', '03']);
  });
});

describe('the W25Q128JV-M model', () => {
  const sim = useSimulator({ board: boardWith('W25Q128JV-M') });

  it('enters QPI only with QE set', async () => {
    const chip = wireTo(await openOctospi(sim.target));
    await chip.send(0x38);
    expect(await chip.read(0x9f, 3, { mode: '4s' })).to.equal('ffffff');
    for (const cmd of [[0x50], [0x31, {}, '02'], [0x38]]) await chip.send(...cmd);
    expect(await chip.read(0x9f, 3, { mode: '4s' })).to.equal('ef7018');
    expect(await chip.read(0x9f, 3)).to.equal('ffffff');
  });
});
