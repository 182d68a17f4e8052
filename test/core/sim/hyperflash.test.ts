import { expect } from 'chai';
import fc from 'fast-check';
import { RangeSet } from '../../../src/core/sim/hyper/range-set.js';
import {
  hyperDelay,
  openFlash,
  pi_hyper_close,
  pi_hyper_read,
  pi_hyper_write,
} from '../../../src/index.js';
import { scratchFolder, SEEDED } from '../../support/environment.js';
import { failureOf } from '../../support/failure.js';
import { FLASH, openHyper } from '../../support/hyper.js';
import { openSimulator } from '../../support/targets.js';

const UNLOCK = '555/aa 2aa/55';
const ERASE = `${UNLOCK} 555/80 ${UNLOCK}`;
const PROGRAM = `${UNLOCK} 555/a0`;
const SECTOR_WORDS = 0x20000;

describe('the simulated S26KS512S', () => {
  let folder;
  let target;
  let bus;

  async function connect() {
    target = await openSimulator({}, folder);
    bus = await openHyper(target, FLASH);
  }

  beforeEach(() => {
    folder = scratchFolder();
    return connect();
  });
  afterEach(() => target.close());

  /** Each step is `word address/data`, in hex; a comma adds words to a burst. */
  async function send(steps) {
    for (const step of steps.split(' ')) {
      const [address, data] = step.split('/');
      const words = Uint16Array.from(data.split(','), (word) => parseInt(word, 16));
      await pi_hyper_write(
        bus,
        parseInt(address, 16) * 2,
        new Uint8Array(words.buffer),
        words.byteLength,
      );
    }
  }

  async function words(address, count = 1) {
    const result = new Uint16Array(count);
    await pi_hyper_read(bus, address * 2, new Uint8Array(result.buffer), count * 2);
    return [...result];
  }

  async function status() {
    await send('555/70');
    return (await words(0))[0];
  }

  async function finish(steps) {
    await send(steps);
    await hyperDelay(bus, 300e6);
    return status();
  }

  it('overlays its ID and CFI table on a sector, until it is reset', async () => {
    await send(`${UNLOCK} 20555/90`);
    expect(await words(SECTOR_WORDS, 2)).to.deep.equal([0x01, 0x7e]);
    expect(await words(SECTOR_WORDS + 0x10, 3)).to.deep.equal([0x51, 0x52, 0x59]);
    expect(await words(SECTOR_WORDS + 0x27)).to.deep.equal([0x1a]);
    await send('0/f0');
    expect(await words(SECTOR_WORDS)).to.deep.equal([0xffff]);
  });

  it('ignores a write without the unlock, and a sequence with a wrong step', async () => {
    await finish('10/1234 555/aa 2ab/55 555/a0 10/1234');
    expect(await words(0x10)).to.deep.equal([0xffff]);
  });

  it('is busy for the typical time, and takes no command meanwhile', async () => {
    await send(`${ERASE} 0/30 ${PROGRAM} 10/1234`);
    await hyperDelay(bus, 929_000);
    expect(await status()).to.equal(0x00);
    await hyperDelay(bus, 1000);
    expect(await status()).to.equal(0x80);
    expect(await words(0x10)).to.deep.equal([0xffff]);
  });

  it('does not let a burst leave its line', async () => {
    await finish(`${PROGRAM} fe/1,2,3`);
    expect(await words(0xfe, 3)).to.deep.equal([1, 3, 0xffff]);
  });

  it('refuses a burst above 50 MHz', async () => {
    bus = await openHyper(target, { ...FLASH, baudrate: 100e6 });
    expect((await failureOf(send(`${PROGRAM} 0/1,2`))).code).to.equal('TIMING_VIOLATION');
  });

  it('programs a write buffer that was loaded word by word and in bursts', async () => {
    expect(await finish(`${UNLOCK} 0/25 0/2 104/a 101/b,c 0/29`)).to.equal(0x80);
    expect(await words(0x100, 5)).to.deep.equal([0xffff, 0xb, 0xc, 0xffff, 0xa]);
  });

  for (const [mistake, steps] of Object.entries({
    'a count above 255': '0/100',
    'a word in another sector': '0/0 20000/1',
    'a word in another line': '0/1 0/1 100/2',
    'no confirm': '0/0 0/1 0/28',
  })) {
    it(`aborts a write buffer with ${mistake}, until the abort reset`, async () => {
      expect(await finish(`${UNLOCK} 0/25 ${steps} 0/f0 ${PROGRAM} 0/0`)).to.equal(0x98);
      expect(await finish(`${UNLOCK} 555/f0`)).to.equal(0x80);
      expect(await words(0)).to.deep.equal([0xffff]);
    });
  }

  it('tells a blank sector from a used one', async () => {
    await finish(`${PROGRAM} 1ffff/0`);
    expect(await finish('555/33')).to.equal(0xa0);
    expect(await finish('555/71 20555/33')).to.equal(0x80);
    expect(await finish('555/d0')).to.equal(0x81);
  });

  it('refuses to change a locked sector, and leaves it out of a chip erase', async () => {
    await finish(`${PROGRAM} 0/1234`);
    await finish(`${PROGRAM} 20000/1234`);
    await send(`${UNLOCK} 555/e0 0/a0 0/0 0/f0`);
    expect(await finish(`${PROGRAM} 0/0`)).to.equal(0x92);
    expect(await finish(`555/71 ${ERASE} 0/30`)).to.equal(0xa2);
    expect(await finish(`555/71 ${ERASE} 555/10`)).to.equal(0x80);
    expect([...(await words(0)), ...(await words(SECTOR_WORDS))]).to.deep.equal([0x1234, 0xffff]);
  });

  it('suspends an erase to program elsewhere, and resumes it', async () => {
    expect(await finish(`${ERASE} 0/30 0/b0`)).to.equal(0xc0);
    expect(await finish(`${PROGRAM} 20000/1234`)).to.equal(0xc0);
    expect(await finish(`${PROGRAM} 0/1234`)).to.equal(0xd0);
    await send('555/71 0/30');
    expect(await status()).to.equal(0x00);
    expect(await finish('0/f0')).to.equal(0x80);
  });

  it('refuses a program and an erase while a program is suspended', async () => {
    expect(await finish(`${PROGRAM} 0/1234 0/51`)).to.equal(0x84);
    expect(await finish(`${PROGRAM} 8/1 ${ERASE} 20000/30`)).to.equal(0xb4);
    expect(await finish('555/71 0/50')).to.equal(0x80);
  });

  it('turns ECC off for a half-page that is programmed twice, until it is erased', async () => {
    const eccOff = async () => {
      await send(`${UNLOCK} 555/75`);
      const flags = [...(await words(0)), ...(await words(8))];
      await send('0/f0');
      return flags;
    };
    for (const address of ['0', '8', '9']) await finish(`${PROGRAM} ${address}/1234`);
    expect(await eccOff()).to.deep.equal([0, 1]);
    await finish(`${ERASE} 0/30`);
    expect(await eccOff()).to.deep.equal([0, 0]);
  });

  it('has small sectors when VCR says so, and the driver finds them', async () => {
    await send(`${UNLOCK} 555/38 0/8cbb`);
    await using flash = await openFlash(target, 'hyperflash');
    expect(flash.geometry.regions.map((region) => region.sectorBytes / 1024)).to.deep.equal([
      4, 224, 256,
    ]);
    await flash.program(0xffe, new Uint8Array(4));
    await flash.erase(0x1000, 0x1000);
    expect(await words(0x7ff, 2)).to.deep.equal([0, 0xffff]);
  });

  for (const [state, steps] of Object.entries({
    'halfway through an unlock': '555/aa',
    'waiting for program data': PROGRAM,
    'loading a write buffer': `${UNLOCK} 0/25 0/ff 4/0`,
    'with an aborted buffer': `${UNLOCK} 0/25 0/100`,
    'in an overlay': `${UNLOCK} 555/c0 0/a0`,
    'with an erase suspended': `${ERASE} 20000/30 0/b0`,
    'with a program suspended': `${PROGRAM} 20000/0 0/51`,
    'in deep power-down': `${UNLOCK} 0/b9`,
    busy: `${ERASE} 20000/30`,
  })) {
    it(`is brought back unharmed by the driver when another command left it ${state}`, async () => {
      await send(steps);
      await pi_hyper_close(bus);
      await target.close();
      await connect();
      await using flash = await openFlash(target, 'hyperflash');
      await flash.program(0x20, Uint8Array.of(1, 2));
      expect(await words(0, 0x11)).to.deep.equal([...new Array(0x10).fill(0xffff), 0x0201]);
      expect(await flash.protectedRanges()).to.be.empty;
      expect(await status()).to.equal(0x80);
    });
  }
});

describe('RangeSet', () => {
  it('agrees with a plain array of flags', () => {
    const edit = fc.record({
      isAdded: fc.boolean(),
      address: fc.nat(20),
      size: fc.integer({ min: 1, max: 10 }),
    });
    const agrees = (edits) => {
      const set = new RangeSet([]);
      const flags = new Array(32).fill(false);
      for (const { isAdded, address, size } of edits) {
        set[isAdded ? 'add' : 'remove']({ address, size });
        flags.fill(isAdded, address, address + size);
      }
      expect(flags.map((_flag, address) => set.has(address))).to.deep.equal(flags);
    };
    fc.assert(fc.property(fc.array(edit), agrees), SEEDED);
  });
});
