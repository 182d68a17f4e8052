/** What every RAM driver does on every target. */
import { expect } from 'chai';
import { openRam, testRam } from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';

export function ramContract(use, name, { sizeBytes }) {
  describe(`RAM ${name}`, () => {
    let ram;
    before(async () => (ram = await openRam(use.target, name)));
    after(() => ram?.close());

    it('finds its size', () => {
      expect(ram.sizeBytes).to.equal(sizeBytes);
    });

    it('keeps an odd run across many pages, up to the last byte of the chip', async () => {
      const area = randomBytes(20_000);
      const address = sizeBytes - area.length;
      const patch = randomBytes(9001, 2);
      const stored = Buffer.alloc(area.length);
      await Promise.all([
        ram.write(address, area),
        ram.write(address + 1001, patch),
        ram.read(address, stored),
      ]);
      patch.copy(area, 1001);
      expectBytes(stored, area);
    });

    it('passes the RAM test', async () => {
      const report = await testRam(ram, { address: 0x10000, size: 0x4000 });
      expect(report.addressLines).to.equal(14);
    });
  });
}
