import { expect } from 'chai';
import fc from 'fast-check';
import { encodeImage, encodeStream } from '../../../../src/core/formats/image/index.js';
import { expectBytes, randomBytes } from '../../../support/bytes.js';
import { SEEDED } from '../../../support/environment.js';
import { failureOf } from '../../../support/failure.js';
import { collect, contentsOf, decode, encode, sparseImages } from '../../../support/images.js';

const segment = (address, ...bytes) => ({ address, data: Uint8Array.from(bytes) });

describe('encoding images', () => {
  for (const format of ['ihex', 'srec', 'ti-txt', 'uf2']) {
    it(`writes ${format} that reads back the same`, () =>
      fc.assert(
        fc.asyncProperty(sparseImages, async (image) => {
          const file = decode(await encode(format, image));
          expect(file.format).to.equal(format);
          expect(contentsOf(file)).to.deep.equal(contentsOf(image));
        }),
        SEEDED,
      ));
  }

  for (const format of ['raw', 'ihex', 'srec', 'ti-txt', 'uf2']) {
    it(`writes the same ${format} however the stream is cut`, async () => {
      const data = randomBytes(140_000);
      const layout = { ranges: [{ address: 0xfff5, size: data.length }] };
      const whole = await collect(encodeStream(format, layout, [data]));
      const chunks = Array.from({ length: 141 }, (_, n) => data.subarray(999 * n, 999 * (n + 1)));
      expectBytes(await collect(encodeStream(format, layout, chunks)), whole);
    });

    it(`gives ${format} out as the bytes come in`, async () => {
      let taken = 0;
      function* chunks() {
        for (; taken < 1024; taken++) yield new Uint8Array(0x10000);
      }
      const stream = encodeStream(format, { ranges: [{ address: 0, size: 2 ** 26 }] }, chunks());
      expect((await stream.next()).value).to.not.be.empty;
      expect(taken).to.be.below(2);
    });

    it(`does not finish ${format} when bytes are missing`, async () => {
      const stream = encodeStream(format, { ranges: [{ address: 0, size: 2 }] }, [
        Uint8Array.of(1),
      ]);
      expect((await failureOf(collect(stream))).message).to.include('0x1');
    });
  }

  it('starts a flat file at the lowest address, with FF in the gaps', async () => {
    const flat = await encode('raw', { segments: [segment(0x100, 1), segment(0x103, 2)] });
    expect([...flat]).to.deep.equal([1, 0xff, 0xff, 2]);
  });

  it('gives an image of many small segments in few parts', async () => {
    const segments = Array.from({ length: 5000 }, (_, n) => segment(2 * n, n & 0xff));
    const parts = [];
    for await (const part of encodeImage('ihex', { segments })) parts.push(part);
    expect(parts).to.have.length(2);
    expect(contentsOf(decode(Buffer.concat(parts)))).to.deep.equal(contentsOf({ segments }));
  });

  it('refuses a flat file of gigabytes', async () => {
    const error = await failureOf(() =>
      encode('raw', { segments: [segment(0, 1), segment(0xabcd5678, 2)] }),
    );
    expect(error.code).to.equal('IMAGE_TOO_LARGE');
  });

  it('keeps the entry point', async () => {
    const image = { segments: [segment(0, 1)], entry: 0x9c00_0080 };
    for (const format of ['ihex', 'srec'])
      expect(decode(await encode(format, image)).entry).to.equal(image.entry);
  });

  it("pads a family's UF2 to whole pages, one block for each", async () => {
    const bytes = await encode(
      'uf2',
      { segments: [segment(0x101, 1), segment(0x1ff, 2, 3)] },
      0xe48bff56,
    );
    const file = decode(bytes);
    expect(bytes).to.have.length(1024);
    expect(file.family).to.equal(0xe48bff56);
    expect(contentsOf(file)).to.deep.equal([
      [0x100, `ff01${'ff'.repeat(253)}0203${'ff'.repeat(255)}`],
    ]);
  });
});
