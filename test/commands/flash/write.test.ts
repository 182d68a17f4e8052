import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect } from 'chai';
import { expectBytes, randomBytes, sha256 } from '../../support/bytes.js';
import { needSample } from '../../support/environment.js';
import { blank, imageOf, KiB, overlaid } from '../../support/flash.js';
import { contentsOf, decode } from '../../support/images.js';
import { Workspace } from '../../support/pidev.js';

const OLD = randomBytes(16 * KiB, 1);
const APP = randomBytes(5001, 2);
const WRITTEN = overlaid(OLD, imageOf([0x101, APP]));

describe('pidev flash', () => {
  let work;
  beforeEach(() => {
    work = new Workspace();
    mkdirSync(work.simFolder);
    for (const device of ['spiflash', 'hyperflash']) work.write(`sim/${device}.bin`, OLD);
    work.write('app.bin', APP);
  });

  function expectChip(expected, device = 'spiflash', folder = 'sim') {
    expectBytes(work.read(`${folder}/${device}.bin`).subarray(0, expected.length), expected);
  }

  describe('write, verify and read', () => {
    it('flash real firmware, which another process reads back', async function () {
      const expected = JSON.parse(
        readFileSync(needSample(this, 'images', 'expected.json'), 'utf8'),
      );
      const file = 'microbit-ghost-music.hex';
      const [segment] = expected.find((sample) => sample.file === file).segments;
      await work.ok(['flash', 'write', needSample(this, 'images', file)]);
      expect(sha256((await work.ok('flash read 0 93136')).bytes)).to.equal(segment.sha256);
    });

    it('write at any address, keep the rest, and name the device and the target', async () => {
      const { stdout, stderr } = await work.ok('flash write app.bin@0x101 -d spiflash');
      expect(stdout).to.equal('');
      expect(stderr).to.match(
        /^Wrote and verified 5,001 bytes at 0x101 .* spiflash on the simulator.*\n$/,
      );
      expectChip(WRITTEN);
      await work.ok('flash verify app.bin@0x101 -d spiflash');
      const again = await work.json('flash write app.bin@0x101 -d spiflash');
      expect(again).to.include({ erasedBytes: 0, programmedBytes: 0, skippedBytes: APP.length });
    });

    it('take several files, and stdin at an address', async () => {
      await work.ok('flash write app.bin@0x101 -@0x3000 -d spiflash', { input: 'piped' });
      expectChip(overlaid(WRITTEN, imageOf([0x3000, 'piped'])));
    });

    it('print the plan of a dry run, and change nothing', async () => {
      const { stdout } = await work.ok(
        'flash write app.bin@0x101 app.bin@64k -d spiflash --dry-run',
      );
      expect(stdout).to.match(/^0x0-0x1fff +2 x 4 KiB +8 KiB$/m);
      expect(stdout).to.match(/^0x10000-0x11fff +none: blank +5,001 bytes$/m);
      expect(stdout).to.contain('Save and put back 3,191 bytes');
      expectBytes(work.read('sim/spiflash.bin'), OLD);
    });

    it('end in exit 4 on a bad cell, unless told not to verify', async () => {
      await work.ok('sim fault stuck-bit 0x8002:0:1 -d spiflash');
      work.write('zeros.bin', Buffer.alloc(8));
      await work.ok('flash write zeros.bin@0x8000 -d spiflash --no-verify');
      const { stderr } = await work.exits(4, 'flash write zeros.bin@0x8000 -d spiflash');
      expect(stderr).to.contain('differs at 0x8002: expected 0x00, found 0x01. 1 byte differs');
      const { error } = await work.json('flash verify zeros.bin@0x8000 -d spiflash', { code: 4 });
      expect(error.details).to.deep.equal({ address: 0x8002, expected: 0, found: 1, count: 1 });
    });

    it('end in exit 5 on a chip that stays busy, with the operation and the address', async () => {
      await work.ok('sim fault busy');
      expect((await work.exits(5, 'flash write app.bin')).stderr).to.match(/busy erasing at 0x0/);
    });

    it('end in exit 1 on an absent chip, and leave no file', async () => {
      await work.ok('sim fault absent');
      await work.exits(1, 'flash read 0 4k -o out.bin');
      expect(existsSync(work.path('out.bin'))).to.equal(false);
    });

    it('end in exit 2 past the end of the chip, with nothing changed', async () => {
      await work.exits(2, 'flash write app.bin@0 app.bin@0xffffff -d spiflash');
      await work.exits(2, 'flash read 0xffffff 2 -d spiflash');
      expectBytes(work.read('sim/spiflash.bin'), OLD);
    });

    for (const name of ['out.hex', 'out.srec', 'out.txt', 'out.uf2']) {
      it(`read into ${name}, with the chip's addresses`, async () => {
        await work.ok(`flash read 0x1000 768 -d spiflash -o ${name}`);
        const expected = [[0x1000, OLD.toString('hex', 0x1000, 0x1300)]];
        expect(contentsOf(decode(work.read(name), name))).to.deep.equal(expected);
      });
    }

    it("keep to an AI-deck's image address, and off its bootloader", async () => {
      const env = { PIDEV_BOARD: 'ai-deck' };
      expect(await work.json('flash write app.bin', { env })).to.include({ address: 0x40000 });
      await work.ok('flash verify app.bin', { env });
      for (const line of ['flash write app.bin@0x101', 'flash erase 0 256k', 'flash erase --all']) {
        expect((await work.exits(2, line, { env })).stderr).to.match(/bootloader[^]*--force/);
      }
      expectChip(OLD, 'hyperflash');
      await work.ok('flash write app.bin@0x101 --force', { env });
      expectChip(WRITTEN, 'hyperflash');
    });
  });

  describe('write, to many boards', () => {
    it('lets one fail, and ends with a line for each and the code of the first failure', async () => {
      await work.ok('sim fault busy -t sim:b');
      await work.ok('sim fault absent -t sim:c');
      const line = 'flash write -t sim:a -t sim:b -t sim:c -t sim:d app.bin -d spiflash';
      const lines = (await work.exits(5, line)).stderr.trimEnd().split('\n');
      const outcomes = lines.map((text) => /^(\w+) .*?(sim:\w)/.exec(text).slice(1).join(' '));
      expect(outcomes).to.deep.equal(['ok sim:a', 'failed sim:b', 'failed sim:c', 'ok sim:d']);
      for (const folder of ['a', 'd']) expectChip(APP, 'spiflash', folder);

      const { boards } = await work.json(line, { code: 5 });
      const codes = boards.map((board) => board.error?.code ?? board.skippedBytes);
      expect(codes).to.deep.equal([APP.length, 'CHIP_BUSY', 'NO_CHIP', APP.length]);
    });

    it('checks every URL before it changes any board', async () => {
      await work.exits(2, 'flash write app.bin -t sim:a -t simm:b');
      await work.exits(2, 'flash write app.bin -t sim:a -t sim:a');
      expect(existsSync(work.path('a'))).to.equal(false);
    });

    it('refuses one board under two names', async () => {
      symlinkSync(work.simFolder, work.path('link'));
      for (const [first, second] of [
        ['sim:sim', 'sim:./link/'],
        ['serial:port?baud=9600', 'serprog:./port'],
      ]) {
        const { stderr } = await work.exits(2, `flash write app.bin -t ${first} -t ${second}`);
        expect(stderr).to.contain('are the same board');
      }
    });

    it('takes PIDEV_TARGET as one URL, commas and spaces and all', async () => {
      await work.ok('flash write app.bin', { env: { PIDEV_TARGET: 'sim:one, two' } });
      expectChip(APP, 'hyperflash', 'one, two');
    });
  });

  describe('erase', () => {
    it('erases whole sectors, or the whole chip', async () => {
      const planned = await work.json('flash erase --all --dry-run -d spiflash');
      expect(planned).to.include({ erasedBytes: 2 ** 24, dryRun: true });
      await work.ok('flash erase 4k 8k -d spiflash');
      expectChip(overlaid(OLD, imageOf([4 * KiB, blank(8 * KiB)])));
      expect(await work.json('flash erase --all -d spiflash')).to.include({ erasedBytes: 2 ** 24 });
      expectChip(blank(OLD.length));
    });

    it('refuses any other range, and names the aligned one', async () => {
      const { stderr } = await work.exits(2, 'flash erase 0x1001 0x1000 -d spiflash');
      expect(stderr).to.contain('0x1000-0x2fff');
      for (const line of [
        'flash erase',
        'flash erase 0',
        'flash erase 0 0',
        'flash erase 0 4k --all',
      ]) {
        await work.exits(2, `${line} -d spiflash`);
      }
      expectChip(OLD);
    });
  });

  describe('protect and info', () => {
    for (const device of ['spiflash', 'hyperflash']) {
      it(`stop a write to ${device} before anything is erased, and name the remedy`, async () => {
        const top = device === 'spiflash' ? 0xfc0000 : 0x3fc0000;
        await work.ok(`flash protect ${top} 256k -d ${device}`);
        await work.ok('sim power-cycle');
        const info = await work.json(`flash info -d ${device}`);
        expect(info.protected).to.deep.equal([{ address: top, size: 256 * KiB }]);

        const line = `flash write app.bin@0x101 app.bin@${top} -d ${device}`;
        const { stderr } = await work.exits(1, line);
        expect(stderr).to.match(/fc0000-0x3?ffffff .*protected[^]*flash protect --none/);
        await work.exits(1, `flash erase --all -d ${device}`);
        expectChip(OLD, device);
        await work.ok(`flash protect --none -d ${device}`);
        await work.ok(line);
      });
    }

    it('show the part, its geometry, modes and protection', async () => {
      const { stdout } = await work.ok('flash info -d octoflash');
      expect(stdout).to.match(/^Part +MX25UM51245G$/m);
      expect(stdout).to.match(/^Sectors +16384 x 4 KiB/m);
      expect(stdout).to.match(/^Modes +1s, 8s, 8d \(in use\)$/m);
      expect(stdout).to.match(/^Protected +nothing$/m);
    });
  });

  describe('through hyper write and octospi write', () => {
    it('changes just the bytes given', async () => {
      await work.ok('hyper write 1 --hex aabbcc -d hyperflash');
      expectChip(overlaid(OLD, imageOf([1, [0xaa, 0xbb, 0xcc]])), 'hyperflash');
    });

    it('writes 2D, where a later line wins over an earlier', async () => {
      await work.ok('octospi write 0xffe --hex 0102030405 --length 2 --stride 4k -d spiflash');
      await work.ok('octospi write 0x10 --hex 010203040506 --length 3 --stride 2 -d spiflash');
      const lines = imageOf(
        [0x10, [1, 2, 4, 5, 6]],
        [0xffe, [1, 2]],
        [0x1ffe, [3, 4]],
        [0x2ffe, [5]],
      );
      expectChip(overlaid(OLD, lines));
    });
  });
});
