import { expect } from 'chai';
import { failureOf } from '../../../support/failure.js';
import { OCTORAM, openOctospi, useSimulator, wireTo } from '../../../support/octospi.js';

const FORM = { mode: '8d', latency: 5, flags: 0x1000 };

describe('the APS256XXN model', () => {
  const sim = useSimulator();
  let chip;
  beforeEach(async () => (chip = wireTo(await openOctospi(sim.target, OCTORAM), FORM)));
  const setRegister = (addr, digits) => chip.send(0xc0, { addr, latency: 1 }, digits);

  it('gives each mode register with the next, and resets them', async () => {
    await setRegister(4, 'c0');
    const pairs = await Promise.all([0, 2, 4].map((addr) => chip.read(0x40, 2, { addr })));
    expect(pairs).to.deep.equal(['08ad', 'df80', 'c005']);
    await chip.send(0xff);
    expect(await chip.read(0x40, 1, { addr: 4 })).to.equal('40');
  });

  it('wraps linear bursts in the page; only reads can be told to cross it', async () => {
    await setRegister(8, '0d');
    await chip.send(0xa0, { addr: 0x7fe }, '01020304');
    expect(sim.lines.at(-1)).to.include('wraps to 0x0');
    expect(await chip.read(0x20, 4, { addr: 0x7fe })).to.equal('01020000');
    await setRegister(8, '05');
    expect(await chip.read(0x20, 4, { addr: 0x7fe })).to.equal('01020304');
  });

  it('wraps other bursts as MR8 says', async () => {
    await chip.send(0xa0, { addr: 0 }, '000102030405060708090a0b0c0d0e0f1011');
    await setRegister(8, '00');
    expect(await chip.read(0x00, 18, { addr: 12 })).to.equal(
      '0c0d0e0f000102030405060708090a0b0c0d',
    );
    await setRegister(8, '04');
    expect(await chip.read(0x00, 18, { addr: 12 })).to.equal(
      '0c0d0e0f000102030405060708090a0b1011',
    );
  });

  it('shifts reads and writes with the wrong latency', async () => {
    await chip.send(0xa0, { addr: 0, latency: 4 }, '010203040506');
    expect(await chip.read(0x20, 6, { addr: 0 })).to.equal('030405060000');
    expect(await chip.read(0x20, 4, { addr: 0, latency: 4 })).to.equal('ffff0304');
  });

  it('fails a burst that would keep it from refreshing', async () => {
    const slow = wireTo(await openOctospi(sim.target, { ...OCTORAM, burst_length: 4000 }), FORM);
    expect((await failureOf(slow.read(0x20, 1024, { addr: 0 }))).code).to.equal('TIMING_VIOLATION');
  });
});
