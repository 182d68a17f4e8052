import { existsSync, mkdirSync } from 'node:fs';
import { expect } from 'chai';
import { buildGapImage } from '../../../src/index.js';
import { expectBytes, randomBytes } from '../../support/bytes.js';
import { elfFile } from '../../support/images.js';
import { Workspace } from '../../support/pidev.js';

const WEIGHTS = randomBytes(600_001);
const READFS = 0x40000;

function gapImage() {
  const data = elfFile({ entry: 0x1c000080, segments: [{ paddr: 0x1c000000, data: [1] }] });
  const files = [
    { name: 'a.txt', data: Buffer.from('hello') },
    { name: 'empty', data: Buffer.of() },
    { name: 'weights.bin', data: WEIGHTS },
  ];
  return Buffer.from(
    buildGapImage({ flash: 'hyper', boot: { chip: 'gap8', name: 'app.elf', data }, files }),
  );
}

/** A simulator whose HyperFlash holds the image at this address. */
function boardWith(image, address = 0) {
  const space = new Workspace();
  mkdirSync(space.simFolder);
  space.write('sim/hyperflash.bin', Buffer.concat([Buffer.alloc(address, 0xff), image]));
  return space;
}

describe('pidev flash ls and cat', () => {
  it('list and read the files on a chip', async () => {
    const space = boardWith(gapImage());
    const { stdout } = await space.ok('flash ls');
    expect(stdout).to.match(/^partition +0x00040000 +\d+ +readfs/m);
    expect(stdout).to.match(/^file +0x\w+ +600001 +weights\.bin$/m);
    expectBytes((await space.ok('flash cat weights.bin')).bytes, WEIGHTS);
    expect((await space.json('flash cat a.txt')).data).to.equal('68656c6c6f');
    await space.ok('flash cat empty -o out');
    expect(space.read('out')).to.have.length(0);
  });

  it("start at the board's image address, or at --address", async () => {
    const space = boardWith(gapImage(), 0x40000);
    const listing = await space.json('flash ls --board ai-deck');
    expect(listing).to.include({ address: 0x40000 });
    expect(listing.partitions[0].address).to.equal(0x40000 + READFS);
    expect((await space.ok('flash cat a.txt --board ai-deck')).stdout).to.equal('hello');
    const { error } = await space.json('flash ls --board ai-deck --address 0', { code: 1 });
    expect(error.code).to.equal('NO_GAP_IMAGE');
    await space.exits(2, 'flash ls --board ai-deck --address 64M');
  });

  it('read an image file, and leave the target alone', async () => {
    const space = new Workspace();
    space.write('dump.bin', Buffer.concat([Buffer.alloc(64), gapImage()]));
    expect((await space.json('flash ls --image dump.bin --address 64')).files).to.have.length(3);
    expectBytes(
      (await space.ok('flash cat weights.bin --image dump.bin --address 64')).bytes,
      WEIGHTS,
    );
    await space.exits(2, 'flash ls --image dump.bin');
    expect(existsSync(space.simFolder)).to.equal(false);
  });

  it('name the files that there are, escaped, when one is missing', async () => {
    const image = gapImage();
    image.write('\x1b[2J!', image.indexOf('a.txt'));
    const space = boardWith(image);
    expect((await space.exits(2, 'flash cat b.txt')).stderr).to.include(
      '\\x1b[2J!, empty and weights.bin',
    );
    expect((await space.ok('flash ls')).stdout)
      .to.include('\\x1b[2J!')
      .and.not.include('\x1b');
  });

  it('report damage as a fault of the chip, or of the file', async () => {
    const image = gapImage().fill(0xff, READFS + 16, READFS + 20);
    const space = boardWith(image);
    space.write('bad.img', image);
    for (const [line, code] of Object.entries({
      'flash ls': 1,
      'flash cat a.txt': 1,
      'image info bad.img': 2,
    })) {
      const { error } = await space.json(line, { code });
      expect(error.message).to.match(/ReadFS directory at 0x40000 .* "a.txt" runs past the end/);
    }
  });
});
