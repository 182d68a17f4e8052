import { expect } from 'chai';
import { placeImages } from '../../../../src/core/formats/image/index.js';
import { failureOf } from '../../../support/failure.js';
import { contentsOf, decode, elfFile, IHEX_END, ihexRecord } from '../../../support/images.js';

const chip = { sizeBytes: 2 ** 24, device: { name: 'spiflash', imageAddress: 0x40000 } };
const raw = decode([1, 2], 'data.bin');
const elfAt = (paddr, options = {}) =>
  decode(
    elfFile({
      bits: 64,
      machine: 40,
      entry: paddr,
      segments: [{ paddr, data: [7, 8] }],
      ...options,
    }),
    'app.elf',
  );
const refusal = (set) => failureOf(() => placeImages(set, chip));

describe('placing images', () => {
  it("puts a raw file at the device's image address, which --base does not move", () => {
    expect(
      contentsOf(placeImages({ inputs: [{ file: raw }], base: 0x8000000 }, chip)),
    ).to.deep.equal([[0x40000, '0102']]);
  });

  it('adds an address, subtracts the base, and joins what touches', () => {
    const inputs = [
      { file: elfAt(0x8000000), address: 0x10 },
      { file: raw, address: 0x8000012 },
    ];
    const image = placeImages({ inputs, base: 0x8000000 }, chip);
    expect(contentsOf(image)).to.deep.equal([[0x10, '07080102']]);
    expect(image.entry).to.equal(0x10);
  });

  it('brings a 64-bit address down with the base', () => {
    const image = placeImages({ inputs: [{ file: elfAt(2 ** 36 + 4) }], base: 2 ** 36 }, chip);
    expect(contentsOf(image)).to.deep.equal([[4, '0708']]);
  });

  it('names both files of an overlap, and the line', async () => {
    const hex = decode(ihexRecord(0, 0, [0]) + ihexRecord(0, 1, [1, 9]) + IHEX_END, 'app.hex');
    const error = await refusal({
      inputs: [
        { file: hex, address: 0x100 },
        { file: raw, address: 0x101 },
      ],
    });
    expect(error.message).to.include('0x102: 0x09 (app.hex, line 2) and 0x02 (data.bin)');
  });

  it('notices one file overlapping itself at another address', async () => {
    const error = await refusal({ inputs: [0, 1].map((address) => ({ file: raw, address })) });
    expect(error.code).to.equal('IMAGE_OVERLAP');
  });

  it('takes the last byte of the chip, and no more', async () => {
    expect(
      placeImages({ inputs: [{ file: raw, address: 2 ** 24 - 2 }] }, chip).segments,
    ).to.have.length(1);
    const error = await refusal({ inputs: [{ file: raw, address: 2 ** 24 - 1 }] });
    expect(error.code).to.equal('IMAGE_OUTSIDE');
    expect(error.hint).to.not.include('--base');
  });

  it('says which base would fit, also when a wrong one was given', async () => {
    for (const base of [undefined, 0x9000_0000]) {
      const error = await refusal({ inputs: [{ file: elfAt(0x8000_2000) }], base });
      expect(error.hint).to.include('--base 0x80000000');
    }
    expect((await refusal({ inputs: [{ file: elfAt(0) }], base: 16 })).hint).to.include(
      'without --base',
    );
  });

  it('suggests no base when none would fit', async () => {
    const error = await refusal({
      inputs: [{ file: elfAt(0x1000_0000) }, { file: elfAt(0x2000_0000) }],
    });
    expect(error.hint).to.not.include('--base');
  });

  it('points a GAP program to image build', async () => {
    const error = await refusal({ inputs: [{ file: elfAt(0x1c00_0000, { machine: 243 }) }] });
    expect(error.code).to.equal('IMAGE_LOADS_INTO_RAM');
    expect(error.hint).to.include('image build').and.not.include('--base');
  });
});
