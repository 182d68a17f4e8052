/** Our ranges of block protection beside flashrom's, which knows the same part. */
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { openFlash } from '../../src/index.js';
import { findProgram, needPrograms } from '../support/environment.js';
import { openOctospi, SPIFLASH, wireTo } from '../support/octospi.js';
import { openSimulator } from '../support/targets.js';

function rangesFromFlashrom(options, action) {
  const args = ['-p', `dummy:emulate=W25Q128FV${options}`, action];
  const text = execFileSync(findProgram('flashrom'), args, { encoding: 'utf8' });
  const found = [...text.matchAll(/start=(\w+) length=(\w+)/g)];
  return found.map(([, start, length]) => ({ address: Number(start), size: Number(length) }));
}

describe('block protection of a W25Q128, beside flashrom', () => {
  before(function () {
    needPrograms(this, 'flashrom');
  });

  it('has every range that flashrom lists, in the driver and in the model', async () => {
    const ranges = rangesFromFlashrom('', '--wp-list').filter(({ size }) => size > 0);
    expect(ranges).to.have.length.above(30);
    const refusals = [];
    const trace = (_device, text) => refusals.push(...(text.match(/\S+(?= is protected)/) ?? []));
    await using target = await openSimulator({ trace });
    await using flash = await openFlash(target, 'spiflash');
    const chip = wireTo(await openOctospi(target, SPIFLASH));
    for (const { address, size } of ranges) {
      await flash.protect({ address, size });
      await chip.send(0x06);
      await chip.send(0xc7);
      expect(refusals.pop().split('-').map(Number)).to.deep.equal([address, address + size - 1]);
    }
  });

  it('sets the bits that flashrom reads as the same range', async () => {
    await using target = await openSimulator();
    await using flash = await openFlash(target, 'spiflash');
    const chip = wireTo(await openOctospi(target, SPIFLASH));
    for (const range of [
      { address: 0, size: 0x2000 },
      { address: 0x80000, size: 0xf80000 },
    ]) {
      await flash.protect(range);
      const status = `${await chip.read(0x35, 1)}${await chip.read(0x05, 1)}`;
      expect(rangesFromFlashrom(`,spi_status=0x${status}`, '--wp-status')).to.deep.equal([range]);
    }
  });
});
