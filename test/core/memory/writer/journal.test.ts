import { appendFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { decodeJournal } from '../../../../src/core/memory/writer/journal-format.js';
import { Journal } from '../../../../src/core/memory/writer/journal.js';
import {
  discardJournal,
  LinkError,
  recoverFlash,
  unfinishedWrite,
  writeFlash,
} from '../../../../src/index.js';
import { expectBytes, randomBytes } from '../../../support/bytes.js';
import { ROOT, SEEDED } from '../../../support/environment.js';
import { failureOf } from '../../../support/failure.js';
import {
  blank,
  imageOf,
  journalsIn,
  KiB,
  MtdChip,
  overlaid,
  SimChip,
} from '../../../support/flash.js';

const SIZE = 128 * KiB;
const IMAGE = imageOf([0, randomBytes(1000, 2)]);
const ELSEWHERE = { url: 'tcp:board:2' };

const boardWith = (serial, ...more) =>
  overlaid(blank(SIZE), imageOf([0, randomBytes(900)], [3000, serial], ...more));
const OLD = boardWith('serial 0001');
const write = (flash) => writeFlash(flash, IMAGE);

/** A chip with no unique ID, whose link was lost at the first erase or the first program. */
async function cutChip(old = OLD, at = 'program', options = {}) {
  const chip = new MtdChip(old, options);
  let isLost = false;
  chip.port.onChange = (name) => {
    isLost ||= name === at;
    if (isLost) throw new LinkError('LINK_LOST', { what: 'The link was lost.' });
  };
  expect((await failureOf(chip.use(write))).code).to.equal('LINK_LOST');
  chip.port.onChange = () => {};
  chip.port.log = [];
  return chip;
}

async function expectFinishes(chip, old = OLD, options = {}) {
  expect(await chip.use(write, options)).to.include({ resumed: true });
  expectBytes(chip.contents(SIZE), overlaid(old, IMAGE));
}

describe('the journal', () => {
  it("is found again after the port's name has changed", async () => {
    const chip = await cutChip();
    const other = (flash) => writeFlash(flash, imageOf([SIZE, [1]]));
    expect((await failureOf(chip.use(other, ELSEWHERE))).code).to.equal('RECOVERY_NEEDED');
    await expectFinishes(chip, OLD, { url: 'tcp:board:3' });
    expect(journalsIn(chip.stateFolder)).to.deep.equal([]);
  });

  const others = {
    'other bytes beside the image': [OLD, boardWith('serial 0002')],
    'data where the first was blank': [OLD, overlaid(blank(SIZE), imageOf([2000, 'key']))],
    'other data far from the image': [boardWith('serial 0001', [64 * KiB, 'log']), blank(SIZE)],
  };
  for (const [name, [old, contents]] of Object.entries(others)) {
    it(`never lands on a chip of the same part with ${name}`, async () => {
      const first = await cutChip(old);
      const second = new MtdChip(contents, { stateFolder: first.stateFolder });
      for (const work of [write, recoverFlash]) {
        expect((await failureOf(second.use(work))).code).to.equal('ANOTHER_CHIP');
      }
      expect(second.port.log).to.deep.equal([]);

      // On a port of its own it is simply another board.
      expect(await second.use(write, ELSEWHERE)).to.include({ resumed: false });
      expectBytes(second.contents(SIZE), overlaid(contents, IMAGE));
      await expectFinishes(first, old);
    });
  }

  it('is not used up by a twin that has the same bytes beside the image', async () => {
    const first = await cutChip();
    const twin = new MtdChip(OLD, { stateFolder: first.stateFolder });
    await twin.use(write, ELSEWHERE);
    await expectFinishes(first);
  });

  it('does not bring back bytes that were erased after the write was finished elsewhere', async () => {
    const chip = await cutChip(OLD, 'erase');
    await expectFinishes(chip, OLD, ELSEWHERE);
    chip.port.cells.fill(0xff);
    await chip.use(write, { url: 'tcp:board:3' });
    expectBytes(chip.contents(SIZE), overlaid(blank(SIZE), IMAGE));
  });

  it('warns a reader under another name for the port, and no reader of another chip', async () => {
    const chip = await cutChip();
    expect((await chip.use(unfinishedWrite, ELSEWHERE)).saved).to.not.be.empty;
    const other = new MtdChip(boardWith('serial 0002'), { stateFolder: chip.stateFolder });
    expect(await other.use(unfinishedWrite, ELSEWHERE)).to.equal(undefined);
  });

  it('is waited for while the board on its old port looks at it', async () => {
    const chip = await cutChip();
    await chip.use(async (flash) => {
      await using journal = await Journal.of(flash);
      await journal.claim({});
      const error = await failureOf(chip.use(write, { ...ELSEWHERE, timeoutMs: 30 }));
      expect(error.code).to.equal('CHIP_IN_USE');
    });
    expect(chip.port.log).to.deep.equal([]);
    await expectFinishes(chip, OLD, ELSEWHERE);
  });

  describe('of each of two boards that were cut together', () => {
    const usb = (number) => ({ url: `serial:/dev/ttyUSB${number}` });
    const SECOND = boardWith('serial 0002');

    async function cutPair([firstPort, secondPort], secondOld = SECOND) {
      const first = await cutChip(OLD, 'program', firstPort);
      const { stateFolder } = first;
      const second = await cutChip(secondOld, 'program', { ...secondPort, stateFolder });
      return [first, second];
    }

    it('goes by the URL where that is stable', async () => {
      const [first, second] = await cutPair([{}, ELSEWHERE]);
      await expectFinishes(first);
      await expectFinishes(second, SECOND);
    });

    const renamings = { 'may have swapped numbers': usb(1), 'have new numbers': usb(2) };
    for (const [name, port] of Object.entries(renamings)) {
      it(`is not guessed when the ports ${name}`, async () => {
        const [first, second] = await cutPair([usb(0), usb(1)]);
        const error = await failureOf(first.use(write, port));
        expect(error.code).to.equal('WHICH_JOURNAL');
        expect(first.port.log).to.deep.equal([]);

        const isFirsts = (path) => readFileSync(path, 'utf8').includes('ttyUSB0');
        const journal = error.details.journals.find(isFirsts);
        await first.use((flash) => recoverFlash(flash, { journal }), port);
        expectBytes(first.contents(SIZE).subarray(1000), OLD.subarray(1000));
        await expectFinishes(second, SECOND, usb(0));
      });
    }

    it('is not guessed on the word that this is the same chip', async () => {
      const [first] = await cutPair([usb(0), usb(1)]);
      first.port.cells.set(randomBytes(4 * KiB, 9));
      const vouched = first.use((flash) => recoverFlash(flash, { sameChip: true }), usb(2));
      expect((await failureOf(vouched)).code).to.equal('WHICH_JOURNAL');
    });

    it('is named when the contents show that the ports have swapped', async () => {
      const [first] = await cutPair([usb(0), usb(1)], boardWith('serial 0002', [64 * KiB, 'log']));
      const { hint } = await failureOf(first.use(write, usb(1)));
      const [, journal] = /--journal (\S+) .*-t serial:\/dev\/ttyUSB1`/.exec(hint);
      await first.use((flash) => recoverFlash(flash, { journal }), usb(1));
      expectBytes(first.contents(SIZE).subarray(1000), OLD.subarray(1000));
    });
  });

  it('is refused by the contents even where the unique ID is the same', async () => {
    const chip = new SimChip('spiflash', OLD);
    await chip.cutPowerAt(2);
    await failureOf(chip.use(write));
    chip.set(boardWith('serial 0002'));
    expect((await failureOf(chip.use(write))).code).to.equal('ANOTHER_CHIP');
    expectBytes(chip.contents(SIZE), boardWith('serial 0002'));
  });

  it('takes a sector of zeros for a cut erase, on a chip with a unique ID', async () => {
    const chip = new SimChip('spiflash', OLD);
    await chip.cutPowerAt(1);
    await failureOf(chip.use(write));
    chip.set(Buffer.alloc(4 * KiB));
    await expectFinishes(chip);
  });

  it('restores over any pattern once the user vouches for the chip', async () => {
    const chip = await cutChip();
    chip.port.cells.set(randomBytes(4 * KiB, 9));
    await chip.use((flash) => recoverFlash(flash, { sameChip: true }), ELSEWHERE);
    expectBytes(chip.contents(SIZE).subarray(1000), OLD.subarray(1000));
  });

  it('keeps saved bytes that the chip would not take back, also without verify', async () => {
    const chip = new MtdChip(OLD);
    const program = chip.port.program;
    chip.port.program = async () => {};
    const error = await failureOf(chip.use((flash) => writeFlash(flash, IMAGE, { verify: false })));
    expect(error.code).to.equal('VERIFY_FAILED');
    chip.port.program = program;
    await expectFinishes(chip);
  });

  it('is left alone by a dry run', async () => {
    const chip = await cutChip();
    await chip.use((flash) => writeFlash(flash, IMAGE, { dryRun: true }));
    expect(chip.port.log).to.deep.equal([]);
    await expectFinishes(chip);
  });

  it('can be read by its owner only', async function () {
    if (process.platform === 'win32') this.skip();
    const [path] = journalsIn((await cutChip()).stateFolder);
    expect(statSync(path).mode & 0o777).to.equal(0o600);
  });

  it('ignores a last line that never reached the disk whole', async () => {
    const chip = await cutChip();
    appendFileSync(journalsIn(chip.stateFolder)[0], '0123456789abcdef [{"addr');
    await expectFinishes(chip);
  });

  it('shows any damage, so that wrong bytes are never restored', async () => {
    const [path] = journalsIn((await cutChip()).stateFolder);
    const text = readFileSync(path);
    const holds = (at, bit, isCutOff) => {
      const damaged = Buffer.from(text);
      damaged[at] ^= 1 << bit;
      const bytes = isCutOff ? text.subarray(0, at) : damaged;
      expect(() => decodeJournal(bytes.toString(), path)).to.throw(/is damaged|has version/);
    };
    fc.assert(fc.property(fc.nat(text.length - 1), fc.nat(7), fc.boolean(), holds), SEEDED);
  });

  const unreadable = {
    JOURNAL_DAMAGED: (text) => text.slice(0, 200),
    JOURNAL_NEWER: (text) => text.replace('1', '2'),
  };
  for (const [code, spoil] of Object.entries(unreadable)) {
    it(`stops writes with ${code} until it is discarded`, async () => {
      const chip = await cutChip();
      const [path] = journalsIn(chip.stateFolder);
      writeFileSync(path, spoil(readFileSync(path, 'utf8')));
      for (const work of [write, recoverFlash]) {
        const error = await failureOf(chip.use(work));
        expect(error.code).to.equal(code);
        expect(error.message).to.contain(path);
      }
      expect(chip.port.log).to.deep.equal([]);
      expect(await chip.use(discardJournal)).to.equal(true);
      await chip.use(write);
    });
  }

  it('of version 1 is still found and read', async () => {
    const chip = new MtdChip();
    const name = 'f794754dc580a4a9-eba6a244b6449cea.journal';
    mkdirSync(join(chip.stateFolder, 'journals'));
    const stored = readFileSync(join(ROOT, 'test/core/memory/writer/version-1.journal'));
    writeFileSync(join(chip.stateFolder, 'journals', name), stored);
    expect((await chip.use(unfinishedWrite)).inHand).to.deep.equal([{ address: 0, size: 4 * KiB }]);
    await expectFinishes(chip);
  });

  it('must be stored before anything is changed', async () => {
    const chip = new MtdChip(OLD);
    writeFileSync(join(chip.stateFolder, 'journals'), 'a file where the folder should be');
    const error = await failureOf(chip.use(write));
    expect(error).to.include({ kind: 'usage', code: 'JOURNAL_FOLDER' });
    expect(chip.port.log).to.deep.equal([]);
  });

  it('makes two writes to one sector take turns', async () => {
    const chip = new MtdChip(OLD);
    const second = imageOf([2000, 'second']);
    await Promise.all([chip.use(write), chip.use((flash) => writeFlash(flash, second))]);
    expectBytes(chip.contents(SIZE), overlaid(overlaid(OLD, IMAGE), second));
  });

  it('is waited for only as long as the timeout says', async () => {
    const chip = new MtdChip(OLD, { timeoutMs: 50 });
    const erase = chip.port.erase.bind(chip.port);
    let error;
    chip.port.erase = async (address, size) => {
      chip.port.erase = erase;
      await erase(address, size);
      error = await failureOf(chip.use(write));
    };
    await chip.use(write);
    expect(error).to.include({ kind: 'timeout', code: 'CHIP_IN_USE' });
  });
});
