import { expect } from 'chai';
import fc from 'fast-check';
import { decodeSource } from '../../../../src/core/formats/image/decode.js';
import { randomBytes } from '../../../support/bytes.js';
import { SEEDED } from '../../../support/environment.js';
import { failureOf } from '../../../support/failure.js';
import {
  contentsOf,
  decode,
  elfFile,
  IHEX_END,
  ihexRecord,
  uf2Block,
} from '../../../support/images.js';

const HEX = ihexRecord(0, 0, [1]) + IHEX_END;
const ELF = elfFile({ segments: [{ paddr: 0x100, data: [1, 2, 3] }] });
const UF2 = Buffer.concat(
  [0, 1].map((blockNo) => uf2Block({ address: blockNo, data: [blockNo], blockNo, numBlocks: 2 })),
);

async function codeOf(contents, name = 'file', options = {}) {
  return (await failureOf(() => decode(contents, name, options))).code;
}

describe('telling formats apart', () => {
  it('takes .bin and .img for raw, whatever they hold', () => {
    for (const contents of [HEX, ELF, UF2]) {
      for (const name of ['a.bin', 'A.IMG']) expect(decode(contents, name).format).to.equal('raw');
    }
  });

  it('goes by content under any other name', () => {
    expect([HEX, ELF, UF2].map((contents) => decode(contents, 'a.srec').format)).to.deep.equal([
      'ihex',
      'elf',
      'uf2',
    ]);
  });

  it('takes binary data for raw even when it starts like a record', () => {
    for (const start of [':10', 'S1', '@10\n', '\xff\xfe']) {
      const contents = Buffer.concat([Buffer.from(start, 'latin1'), randomBytes(600_000)]);
      expect(decode(contents).format).to.equal('raw');
    }
    expect(decode('Some notes\n', 'notes.txt').format).to.equal('raw');
  });

  it('refuses what is not the format that its name promises', async () => {
    for (const name of ['a.hex', 'a.s19', 'a.uf2', 'a.elf', 'a.ti.txt']) {
      expect(await codeOf(randomBytes(512), name), name).to.equal('IMAGE_DAMAGED');
    }
  });

  it('obeys an override', () => {
    expect(decode(HEX, 'a.hex', { format: 'raw' }).segments[0].data).to.have.length(HEX.length);
    expect(contentsOf(decode(HEX, 'a.bin', { format: 'ihex' }))).to.deep.equal([[0, '01']]);
  });

  it('refuses an empty file, and a huge one without reading it', async () => {
    expect(await codeOf('', 'a.bin')).to.equal('IMAGE_EMPTY');
    for (const [name, size] of [
      ['a.bin', 2 ** 29 + 1],
      ['a.hex', 2 ** 30 + 1],
    ]) {
      const error = await failureOf(() =>
        decodeSource({ name, size, read: () => expect.fail('read') }),
      );
      expect(error.code).to.equal('IMAGE_TOO_LARGE');
    }
  });
});

describe('ELF', () => {
  for (const bits of [32, 64]) {
    for (const bigEndian of [false, true]) {
      it(`goes by load address, without .bss: ${bits} bit, ${bigEndian ? 'big' : 'little'}-endian`, () => {
        const segments = [
          { paddr: 0x9000_0002, vaddr: 0x2000, data: [3] },
          { paddr: 0x9000_0000, data: [1, 2] },
          { paddr: 0x4000, data: [] },
        ];
        const file = decode(elfFile({ bits, bigEndian, entry: 0x9000_0001, segments }));
        expect(contentsOf(file)).to.deep.equal([[0x9000_0000, '010203']]);
        expect(file.entry).to.equal(0x9000_0001);
      });
    }
  }

  it('uses virtual addresses where every physical one is 0', () => {
    const segments = [0x10, 0x20].map((vaddr) => ({ paddr: 0, vaddr, data: [vaddr] }));
    expect(contentsOf(decode(elfFile({ segments })))).to.deep.equal([
      [0x10, '10'],
      [0x20, '20'],
    ]);
  });

  it('refuses an object file, and a file that is cut off anywhere', async () => {
    expect(await codeOf(elfFile({ type: 1, segments: [] }))).to.equal('ELF_NOT_LINKED');
    for (let size = 4; size < ELF.length; size++) {
      expect(await codeOf(ELF.subarray(0, size))).to.equal('IMAGE_TRUNCATED');
    }
  });
});

describe('UF2', () => {
  const [A, B] = [0xe48bff56, 0xada52840];
  const twoFamilies = (numbering) =>
    Buffer.concat(
      [A, B].map((family, index) =>
        uf2Block({ address: 0, data: [index], family, ...numbering(index) }),
      ),
    );

  it('needs one of several families picked, however the blocks are numbered', async () => {
    for (const file of [
      twoFamilies(() => ({})),
      twoFamilies((blockNo) => ({ blockNo, numBlocks: 2 })),
    ]) {
      const error = await failureOf(() => decode(file));
      expect(error.message).to.include('0xe48bff56 and 0xada52840');
      expect(error.hint).to.include('--family');
      expect(contentsOf(decode(file, 'file', { family: B }))).to.deep.equal([[0, '01']]);
      expect(await codeOf(file, 'file', { family: 5 })).to.equal('UF2_FAMILY');
    }
  });

  it('leaves out blocks that are not for the main flash', () => {
    const note = uf2Block({ address: 9, data: [9], flags: 1, blockNo: 1, numBlocks: 2 });
    expect(contentsOf(decode(Buffer.concat([UF2.subarray(0, 512), note])))).to.deep.equal([
      [0, '00'],
    ]);
  });

  it('notices a cut, also between blocks', async () => {
    for (const size of [100, 512, 700])
      expect(await codeOf(UF2.subarray(0, size))).to.equal('IMAGE_TRUNCATED');
  });

  it('is not taken for raw when its first magic number is damaged', async () => {
    expect(await codeOf(Buffer.from(UF2).fill(0, 0, 4))).to.equal('IMAGE_DAMAGED');
  });
});

describe('a binary image with damaged headers', () => {
  const wide = elfFile({ bits: 64, bigEndian: true, segments: [{ paddr: 1, data: [1] }] });

  it('decodes to little data or is refused clearly', () =>
    fc.assert(
      fc.property(
        fc.constantFrom(ELF, wide, UF2),
        fc.array(
          fc.tuple(fc.integer({ min: 4, max: 86 }), fc.constantFrom(0, 1, 2, 64, 0x80, 0xff)),
        ),
        (original, changes) => {
          const bytes = Buffer.from(original);
          for (const [at, value] of changes) bytes[at] = value;
          let file;
          try {
            file = decode(bytes);
          } catch (error) {
            expect(error.kind, error.stack).to.equal('usage');
            return;
          }
          for (const { data } of file.segments) expect(data.length).to.be.at.most(bytes.length);
        },
      ),
      { ...SEEDED, numRuns: 1000 },
    ));
});
