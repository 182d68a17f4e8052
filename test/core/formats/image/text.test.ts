import { expect } from 'chai';
import fc from 'fast-check';
import { randomBytes } from '../../../support/bytes.js';
import { SEEDED } from '../../../support/environment.js';
import {
  contentsOf,
  decode,
  encode,
  expectRefusal,
  sparseImages,
  srecRecord,
} from '../../../support/images.js';

const IMAGE = {
  segments: [
    { address: 0xfff0, data: randomBytes(70) },
    { address: 0xabcd5678, data: randomBytes(3) },
  ],
};

const SAVED_AS = {
  'CR LF': (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'CR CR LF': (text) => text.replaceAll('\n', '\r\r\n'),
  'no last line end': (text) => text.trimEnd(),
  'lower case': (text) => text.toLowerCase(),
  'upper case': (text) => text.toUpperCase(),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16, big-endian': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16 that starts with a wide comment': (text) =>
    Buffer.from(`\ufeff# 固件\n${text}`, 'utf16le'),
  'UTF-16 with two marks': (text) => Buffer.from(`\ufeff\ufeff${text}`, 'utf16le'),
  'blank lines': (text) => `\n \n${text.replaceAll('\n', '\n\t\n')}`,
  'comment lines': (text) => `# für Rev. B\n; built today\n${text.replaceAll('\n', '\n// next\n')}`,
  'a comment in Latin-1': (text) => Buffer.from(`; für Rev. B\n${text}`, 'latin1'),
  'comments after records': (text) => text.replaceAll('\n', ' ; note\n'),
  'stray spaces': (text) => `  ${text.replaceAll('\n', ' \t\n\u00a0 ')}`,
  'Ctrl-Z padding': (text) => `${text.trimEnd()}\x1a\x1a\x1a`,
  'zero padding': (text) => text + '\0'.repeat(500),
  'FF padding': (text) => Buffer.concat([Buffer.from(text), Buffer.alloc(500, 0xff)]),
  'a line of text after the end': (text) => `${text}Signed off\n`,
};

for (const format of ['ihex', 'srec', 'ti-txt']) {
  describe(`${format} as other tools save it`, () => {
    for (const [name, save] of Object.entries(SAVED_AS)) {
      it(`is the same with ${name}`, async () => {
        const file = decode(save(String(await encode(format, IMAGE))));
        expect(file.format).to.equal(format);
        expect(contentsOf(file)).to.deep.equal(contentsOf(IMAGE));
      });
    }

    it('keeps both of two files joined with cat, and notices if the second is cut off', async () => {
      const [first, second] = await Promise.all(
        IMAGE.segments.toReversed().map((segment) => encode(format, { segments: [segment] })),
      );
      expect(contentsOf(decode(`${first}${second}`))).to.deep.equal(contentsOf(IMAGE));
      const cut = String(second).split('\n').slice(0, 3).join('\n');
      await expectRefusal(`${first}${cut}`, 'IMAGE_TRUNCATED', /ends without/);
    });

    it('never gives part of the data, wherever the file is cut', async () => {
      const text = await encode(format, IMAGE);
      for (let size = 4; size < text.length; size++) {
        let file;
        try {
          file = decode(text.subarray(0, size));
        } catch (error) {
          expect(error.message, `cut at ${size}`).to.match(/line \d+/);
          continue;
        }
        expect(contentsOf(file), `cut at ${size}`).to.deep.equal(contentsOf(IMAGE));
      }
    });

    it('counts lines across the windows of a large file, with any line end', async () => {
      const text = String(
        await encode(format, { segments: [{ address: 0, data: randomBytes(300_000) }] }),
      );
      for (const end of ['\n', '\r\n', '\r']) {
        const lines = text.split('\n');
        lines[15_000] = 'oops';
        await expectRefusal(lines.join(end), 'IMAGE_DAMAGED', /line 15001: .*"oops"/);
      }
    });

    it('is never taken for raw when its start is damaged', async () => {
      const text = await encode(format, IMAGE);
      for (const start of [Buffer.from('x'), Buffer.alloc(9), randomBytes(9)]) {
        const damaged = Buffer.concat([start, text.subarray(start.length)]);
        await expectRefusal(damaged, 'IMAGE_DAMAGED', /line 1/);
      }
    });
  });
}

describe('formats with checksums', () => {
  it('never give wrong data after one bit has flipped', () =>
    fc.assert(
      fc.asyncProperty(
        sparseImages,
        fc.constantFrom('ihex', 'srec'),
        fc.nat(),
        async (image, format, bit) => {
          const text = await encode(format, image);
          const at = (bit >> 3) % text.length;
          // The checksum of an S-record does not cover its type.
          fc.pre(text[at - 1] !== 'S'.charCodeAt(0));
          text[at] ^= 1 << (bit & 7);
          let file;
          try {
            file = decode(text);
          } catch (error) {
            expect(error.kind).to.equal('usage');
            return;
          }
          expect(contentsOf(file)).to.deep.equal(contentsOf(image));
        },
      ),
      { ...SEEDED, numRuns: 500 },
    ));
});

describe('S-records', () => {
  const data = srecRecord(1, 0x10, [1]) + srecRecord(2, 0x11, [2]);

  it('end with a matching count', () => {
    for (const type of [5, 6]) {
      expect(contentsOf(decode(data + srecRecord(type, 2)))).to.deep.equal([[0x10, '0102']]);
    }
  });

  it('do not end with a count that more data follows', () =>
    expectRefusal(data + srecRecord(5, 2) + data, 'IMAGE_TRUNCATED', /line 5/));

  it('refuse a count that shows a lost line', () =>
    expectRefusal(
      data + srecRecord(5, 3) + srecRecord(9, 0),
      'IMAGE_DAMAGED',
      /line 3: .*3 data records.* 2/,
    ));

  it('keep data after the end record', () => {
    const file = decode(srecRecord(7, 0x8000_0000) + data);
    expect(contentsOf(file)).to.deep.equal([[0x10, '0102']]);
    expect(file.entry).to.equal(0x8000_0000);
  });

  it('refuse S4, and a record too short for its address', async () => {
    await expectRefusal(`${data}S4030000FC\n`, 'IMAGE_DAMAGED', /line 3: .*S4/);
    await expectRefusal(`${data}S3030000FC\n`, 'IMAGE_DAMAGED', /line 3: .*address/);
  });
});

describe('TI-TXT', () => {
  it('does not take an address that lost its @ for data', () =>
    expectRefusal('@1000\n01 02\n2000\n03\nq\n', 'IMAGE_DAMAGED', /line 3: .*"2000"/));

  it('does not take data behind a stray q for padding', () =>
    expectRefusal('@1000\n01 02\nq\n03 04\nq\n', 'IMAGE_DAMAGED', /line 4: .*no @ADDRESS/));

  it('refuses a lone digit, and an address that is none', async () => {
    await expectRefusal('@1000\n01 2 03\nq\n', 'IMAGE_DAMAGED', /line 2: .*"2 03"/);
    await expectRefusal('@1000\n01\n@\n02\nq\n', 'IMAGE_DAMAGED', /line 3: expected an address/);
  });
});
