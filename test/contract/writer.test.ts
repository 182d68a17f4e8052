/** What the flash writer does on every target. */
import { expect } from 'chai';
import { openFlash, verifyFlash, writeFlash } from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { failureOf } from '../support/failure.js';
import { imageOf, KiB, overlaid } from '../support/flash.js';
import { onEveryTarget } from '../support/targets.js';

onEveryTarget('the flash writer', (use) => {
  for (const name of ['hyperflash', 'octoflash', 'spiflash']) {
    it(`writes over other data on ${name}, keeps the rest, and verifies`, async () => {
      await using flash = await openFlash(use.target, name);
      const old = randomBytes(24 * KiB, 1);
      const image = imageOf([3, randomBytes(9000, 2)], [20_001, [1, 2, 3]]);
      await writeFlash(flash, imageOf([0, old]));
      expect((await failureOf(verifyFlash(flash, image))).details.address).to.equal(3);

      await writeFlash(flash, image);
      const found = Buffer.alloc(old.length);
      await flash.read(0, found);
      expectBytes(found, overlaid(old, image));
      expect(await writeFlash(flash, image)).to.include({ skippedBytes: 9003 });
    });
  }
});
