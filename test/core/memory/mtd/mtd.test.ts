import { expect } from 'chai';
import { openFlash, openRam, testRam, verifyFlash, writeFlash } from '../../../../src/index.js';
import { flashContract } from '../../../contract/flash.js';
import { expectBytes, randomBytes } from '../../../support/bytes.js';
import { failureOf } from '../../../support/failure.js';
import { FakeMtd, mtdTarget } from '../../../support/fake-mtd.js';
import { imageOf, KiB } from '../../../support/flash.js';

describe('memory that an operating system manages', () => {
  const sizeBytes = 4096 * KiB;
  const use = { target: mtdTarget(new FakeMtd({ sizeBytes })) };
  flashContract(use, 'mtd0', { part: 'fake', sizeBytes });

  it('pads a program to whole units', async () => {
    const port = new FakeMtd({ writeBytes: 16 });
    await (await openFlash(mtdTarget(port))).program(17, Uint8Array.of(1, 2));
    expect(port.log).to.deep.equal([['program', 16, 16]]);
    expect([...port.cells.subarray(16, 20)]).to.deep.equal([0xff, 1, 2, 0xff]);
  });

  const refusals = { 'read-only': /read-only/, mounted: /mounted/, ubi: /UBI/, nand: /NAND/ };
  for (const [refusal, words] of Object.entries(refusals)) {
    it(`reads a flash that is refused as ${refusal}, and says why it cannot be written`, async () => {
      const port = new FakeMtd({ refusal });
      const flash = await openFlash(mtdTarget(port));
      await verifyFlash(flash, imageOf([0, [0xff]]));
      const error = await failureOf(writeFlash(flash, imageOf([0, [1]])));
      expect(error).to.include({ kind: 'device', code: 'MTD_REFUSED' });
      expect(error.message).to.match(words);
      expect(port.log).to.deep.equal([]);
    });
  }

  it('counts the stub of a partition that ends inside a block as a sector', async () => {
    const flash = await openFlash(mtdTarget(new FakeMtd({ sizeBytes: 9 * KiB })));
    expect(flash.geometry.regions).to.deep.equal([
      { address: 0, size: 8 * KiB, sectorBytes: 4 * KiB },
      { address: 8 * KiB, size: KiB, sectorBytes: KiB },
    ]);
  });

  it('puts the old protection back if the system locks another range than was asked', async () => {
    const port = new FakeMtd();
    const flash = await openFlash(mtdTarget(port));
    const old = { address: 0, size: 8 * KiB };
    await flash.protect(old);
    const setLock = port.setLock.bind(port);
    port.setLock = (address, size, locked) => setLock(0, address + size, locked);
    const error = await failureOf(flash.protect({ address: 64 * KiB, size: 4 * KiB }));
    expect(error.message).to.contain('cannot protect exactly 0x10000-0x10fff');
    expect(await flash.protectedRanges()).to.deep.equal([old]);
  });

  it("reads, writes and tests a RAM, within the port's limits", async () => {
    const port = new FakeMtd({ type: 'ram', sizeBytes: 64 * KiB });
    const ram = await openRam(mtdTarget(port));
    const [data, found] = [randomBytes(5001), Buffer.alloc(5001)];
    await ram.write(3, randomBytes(5001, 2));
    await ram.write(3, data);
    await ram.read(3, found);
    expectBytes(found, data);
    expect(await testRam(ram, { address: 0, size: 64 * KiB })).to.include({ addressLines: 16 });
  });
});
