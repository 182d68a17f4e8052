import { crc32 } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  buildGapImage,
  buildReadFs,
  readGapImage,
} from '../../../../src/core/formats/gap/index.js';
import { findFile } from '../../../../src/core/formats/gap/read.js';
import { storageOf } from '../../../../src/core/formats/gap/storage.js';
import { expectBytes, randomBytes } from '../../../support/bytes.js';
import { SEEDED } from '../../../support/environment.js';
import { failureOf } from '../../../support/failure.js';
import { elfFile } from '../../../support/images.js';

const bootOf = (chip, segments) => ({
  chip,
  name: 'app.elf',
  data: elfFile({ entry: 0x1c000080, segments }),
});
const BOOT = bootOf('gap8', [{ paddr: 0x1c000000, data: randomBytes(100) }]);
const FILES = [{ name: 'a.txt', data: Buffer.from('hello') }];
const [TABLE, READFS] = [0x2000, 0x3000];

const sample = () => Buffer.from(buildGapImage({ flash: 'spi', boot: BOOT, files: FILES }));
const storage = (data, address = 0) => storageOf('flash.img', [{ address, data }]);

describe('GAP images', () => {
  it('read back as they were built, at any address', () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom('gap8', 'gap9'),
        fc.constantFrom('hyper', 'spi'),
        fc.constantFrom(0, 0x40000),
        fc.array(fc.constantFrom(0, 1, 1024, 4097), { minLength: 1, maxLength: 20 }),
        fc.array(fc.nat(50), { maxLength: 6 }),
        async (chip, flash, start, segmentSizes, fileSizes) => {
          const segments = segmentSizes.map((size, n) => ({
            paddr: 0x1c000000 + n * 0x2000,
            data: randomBytes(size, n),
          }));
          const files = fileSizes.map((size, n) => ({
            name: 'f'.repeat(n + 1),
            data: randomBytes(size, n),
          }));
          const bytes = buildGapImage({ flash, boot: bootOf(chip, segments), files });
          const image = await readGapImage(storage(bytes, start));
          const at = ({ address, size }) =>
            Buffer.from(bytes.subarray(address - start, address - start + size));
          expect(image.boot).to.include({ chip, entry: 0x1c000080 });
          expect(
            image.boot.segments.map((each) => ({ paddr: each.loadAddress, data: at(each) })),
          ).to.deep.equal(segments);
          expect(image.files.map((each) => ({ name: each.name, data: at(each) }))).to.deep.equal(
            files,
          );
          expect(bytes.length % 4).to.equal(0);
        },
      ),
      SEEDED,
    ));

  it("point GAP9's XIP fields at the segment that runs from flash", () => {
    const boot = bootOf('gap9', [
      { paddr: 0x1c000000, data: [1] },
      { paddr: 0x20000000, data: randomBytes(513) },
    ]);
    const bytes = Buffer.from(buildGapImage({ flash: 'hyper', boot, files: [] }));
    expect([16, 28, 32].map((at) => bytes.readUInt32LE(at))).to.deep.equal([0, 0xc00, 2]);
  });

  it('are read without a boot program, without a table, and as a ReadFS alone', async () => {
    const bootless = await readGapImage(storage(buildGapImage({ flash: 'spi', files: FILES })));
    expect(bootless).to.include({ tableAddress: 8 }).and.not.have.property('boot');
    expect((await readGapImage(storage(buildReadFs(FILES)))).files[0]).to.include({
      name: 'a.txt',
      size: 5,
    });

    const tableless = sample().fill(0, 0, 4);
    tableless.writeUInt32LE(crc32(tableless.subarray(0, 80)), 80);
    expect(await readGapImage(storage(tableless))).to.deep.include({ partitions: [], files: [] });
  });

  it('are not seen in other data', async () => {
    for (const data of [
      Buffer.alloc(4096),
      Buffer.alloc(4096, 0xff),
      randomBytes(4096),
      Buffer.of(8),
    ]) {
      expect(await readGapImage(storage(data))).to.equal(undefined);
    }
  });

  it('refuse names that ReadFS cannot hold', async () => {
    for (const name of ['a.txt', 'größe', 'a\nb']) {
      const error = await failureOf(() => buildReadFs([...FILES, { name, data: Buffer.of() }]));
      expect(error.code).to.equal('READFS_NAME');
    }
  });

  const DAMAGE = [
    ['a changed entry point', 8, /boot header at 0x0 .*CRC-32/],
    ['a lost table', TABLE, /partition table at 0x2000 .*no table/],
    ['a later version', TABLE + 2, /version/],
    ['too many entries', TABLE + 3, /no room for 255 entries/],
    ['a changed entry', TABLE + 40, /MD5/],
    ['a huge directory', READFS + 7, /ReadFS directory at 0x3000 .*past the end/],
    ['a huge number of files', READFS + 11, /no room for/],
    ['a huge file', READFS + 19, /"a.txt" runs past the end of the partition/],
    ['a huge name', READFS + 23, /no room for/],
  ];
  for (const [name, offset, message] of DAMAGE) {
    it(`give a clear error for ${name}`, async () => {
      const error = await failureOf(readGapImage(storage(sample().fill(0xff, offset, offset + 1))));
      expect(error.code).to.equal('GAP_IMAGE_DAMAGED');
      expect(error.message).to.match(message);
    });
  }

  it('give a clear error for partitions that overlap, or that leave the chip', async () => {
    const twice = sample().fill(0, TABLE + 4, TABLE + 5);
    twice[TABLE + 3] = 2;
    twice.copy(twice, TABLE + 64, TABLE + 32, TABLE + 64);
    expect((await failureOf(readGapImage(storage(twice)))).message).to.include('"readfs" overlaps');

    const long = sample().fill(0, TABLE + 4, TABLE + 5);
    long.writeUInt32LE(2 ** 24, TABLE + 40);
    expect((await readGapImage(storage(long))).files).to.have.length(1);
    const error = await failureOf(readGapImage({ ...storage(long), kind: 'chip', end: 2 ** 24 }));
    expect(error.message).to.include('"readfs" runs past 0xffffff');
  });

  it('give a clear error when they are cut off', async () => {
    for (const size of [0x1010, TABLE, TABLE + 40, READFS, READFS + 34]) {
      expect((await failureOf(readGapImage(storage(sample().subarray(0, size))))).code).to.equal(
        'GAP_IMAGE_DAMAGED',
      );
    }
  });

  it('give up a file even when the boot header is damaged', async () => {
    const bytes = sample().fill(0xff, 8, 12);
    const { address, size } = await findFile(storage(bytes), 'readfs/a.txt');
    expectBytes(bytes.subarray(address, address + size), FILES[0].data);
  });

  it('never cause a large read or a crash, whatever their headers say', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(
          fc.tuple(
            fc.constantFrom(0, TABLE, TABLE + 32, READFS),
            fc.nat(31),
            fc.constantFrom(0, 1, 3, 0x81, 0xff),
          ),
          { maxLength: 4 },
        ),
        async (changes) => {
          // Without its MD5, the table's entries are believed.
          const bytes = sample().fill(0, TABLE + 4, TABLE + 5);
          for (const [base, offset, value] of changes) bytes[base + offset] = value;
          const file = storage(bytes);
          const read = (address, size) => {
            expect(size).to.be.at.most(4 * 2 ** 20);
            expect(address + size).to.be.at.most(2 ** 26);
            return file.read(address, size);
          };
          await readGapImage({ ...file, kind: 'chip', end: 2 ** 26, read }).catch((error) => {
            expect(error, error.stack).to.include({ kind: 'device', code: 'GAP_IMAGE_DAMAGED' });
          });
        },
      ),
      { ...SEEDED, numRuns: 1000 },
    ));
});
