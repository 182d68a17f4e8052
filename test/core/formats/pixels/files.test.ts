import { crc32, deflateSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { decodePictures, encodePng, encodePnm, PidevError } from '../../../../src/index.js';
import { PngEncoder } from '../../../../src/core/formats/pixels/png-encode.js';
import { expectBytes } from '../../../support/bytes.js';
import { noisePicture, pictureIn } from '../../../support/camera.js';
import { SEEDED } from '../../../support/environment.js';
import { failureOf } from '../../../support/failure.js';

const side = fc.integer({ min: 1, max: 20 });
const pictures = fc
  .tuple(side, side, fc.constantFrom(1, 3), fc.nat())
  .map((args) => noisePicture(...args));
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });

const latin1 = (text) => Buffer.from(text, 'latin1');
const valuesIn = (bytes) => [...pictureIn(bytes).pixels];

function edited(bytes, changes) {
  const copy = Buffer.from(bytes);
  for (const [at, value] of changes) copy[at % copy.length] = value;
  return copy;
}

/** Whatever the bytes, there is a sound picture or an error for the user. */
function expectPictureOrRefusal(bytes) {
  try {
    const { width, height, channels, pixels } = pictureIn(bytes);
    expect(pixels).to.have.length(width * height * channels);
  } catch (error) {
    if (!(error instanceof PidevError)) throw error;
    expect(error.code).to.equal('BAD_PICTURE');
  }
}

function refuses(cases) {
  for (const [title, bytes, words] of cases) {
    it(`refuses ${title}`, async () => {
      const error = await failureOf(() => decodePictures('in', bytes));
      expect(error).to.include({ code: 'BAD_PICTURE', kind: 'usage' });
      expect(error.message).to.match(/^in /).and.include(words);
    });
  }
}

describe('PGM and PPM', () => {
  it('reads any picture, binary or plain, however its header is spaced', () => {
    const gap = fc.constantFrom(' ', '  ', '\t', '\n', '\r\n', '\r', ' # 9 9\n', '#x\r\n');
    const gaps = fc.array(gap, { minLength: 3, maxLength: 3 });
    const check = (picture, [a, b, c], isPlain, end) => {
      const type = (picture.channels === 1 ? 2 : 3) + (isPlain ? 0 : 3);
      const header = `P${type}${a}${picture.width}${b}${picture.height}${c}255${end}`;
      const raster = isPlain ? latin1(picture.pixels.join(a)) : picture.pixels;
      expect(pictureIn(Buffer.concat([latin1(header), raster]))).to.deep.equal(picture);
    };
    fc.assert(
      fc.property(pictures, gaps, fc.boolean(), fc.constantFrom('\n', ' ', '\r\n', ' \n'), check),
      SEEDED,
    );
  });

  it('reads back several pictures from one file', () => {
    const check = (list) => {
      expect(decodePictures('in', Buffer.concat(list.map(encodePnm)))).to.deep.equal(list);
    };
    fc.assert(fc.property(fc.array(pictures, { minLength: 1, maxLength: 3 }), check), SEEDED);
  });

  it('keeps first pixels that look like white space or a comment', () => {
    expect(valuesIn(latin1('P5 3 1 255\n\n #'))).to.deep.equal([10, 32, 35]);
    expect(valuesIn(latin1('P5 2 1 255\r\n\x07'))).to.deep.equal([10, 7]);
  });

  it('keeps them in a file of several pictures too', () => {
    const pictures = decodePictures('in', latin1('P5 2 1 255 \n\x07'.repeat(2)));
    expect(pictures.map(({ pixels }) => pixels.join())).to.deep.equal(['10,7', '10,7']);
  });

  it('scales other depths to full white', () => {
    expect(valuesIn(latin1('P2 3 1 15 0 8 15'))).to.deep.equal([0, 136, 255]);
    expect(valuesIn(latin1('P5 2 1 1023\n\x03\xff\x02\x00'))).to.deep.equal([255, 128]);
  });

  it('reads plain files as Windows saves them', () => {
    const text = 'P2\r\n2 1\r\n255\r\n7 9\r\n';
    for (const bytes of [
      Buffer.from(`\ufeff${text}\x1a`),
      Buffer.from(`\ufeff${text}`, 'utf16le'),
    ]) {
      expect(valuesIn(bytes)).to.deep.equal([7, 9]);
    }
  });

  it('refuses every cut of a binary file, and survives any damage', async () => {
    const file = encodePnm(noisePicture(3, 2, 3));
    for (let size = 0; size < file.length; size++) {
      expect((await failureOf(() => pictureIn(file.subarray(0, size)))).code).to.equal(
        'BAD_PICTURE',
      );
    }
    fc.assert(
      fc.property(edits, (changes) => expectPictureOrRefusal(edited(file, changes))),
      SEEDED,
    );
  });

  refuses([
    ['missing pixels', latin1('P5 4 4 255\nabc'), '4x4 needs 16 bytes of pixels, and it has 3'],
    ['surplus pixels', latin1('P5 2 1 255\nabcde'), '3 bytes after its 2x1 picture'],
    ['a word for a number', latin1('P5 2 \x1bx 255\n'), '"\\x1bx" where its height'],
    ['a sample above the largest', latin1('P2 1 1 15 16'), 'sample of 16'],
    ['a largest value of 0', latin1('P2 1 1 0 0'), 'must be 1 to 65535'],
    ['no width', latin1('P5 0 4 255\n'), 'is empty'],
    ['a huge size', latin1('P6 60000 60000 255\n'), 'too large'],
    ['a JPEG', latin1('\xff\xd8\xff\xe0'), 'not a PNG, PGM or PPM'],
  ]);
});

describe('PNG', () => {
  function chunk(type, data = Buffer.alloc(0)) {
    const whole = Buffer.concat([
      Buffer.alloc(4),
      latin1(type),
      Buffer.from(data),
      Buffer.alloc(4),
    ]);
    whole.writeUInt32BE(data.length);
    whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
    return whole;
  }

  function header({ width = 2, height = 1, depth = 8, type = 0, interlace = 0 }) {
    const fields = Buffer.from([...Array(8).fill(0), depth, type, 0, 0, interlace]);
    fields.writeUInt32BE(width);
    fields.writeUInt32BE(height, 4);
    return fields;
  }

  /** `rows` is the pixel data before compression, and `extra` the chunks in front of it. */
  function png(fields, rows, ...extra) {
    const first = chunk('IHDR', Buffer.isBuffer(fields) ? fields : header(fields));
    const data = chunk('IDAT', deflateSync(Buffer.from(rows)));
    return Buffer.concat([latin1('\x89PNG\r\n\x1a\n'), first, ...extra, data, chunk('IEND')]);
  }

  it('reads back what it writes, and grey stays 8-bit grey', async () => {
    const check = async (picture) => {
      const file = await encodePng(picture);
      expect([file[24], file[25]]).to.deep.equal([8, picture.channels === 1 ? 0 : 2]);
      expect(pictureIn(file)).to.deep.equal(picture);
    };
    await fc.assert(fc.asyncProperty(pictures, check), SEEDED);
  });

  const SCENES = {
    noise: (x, y) => Math.imul(x + 99 * y, 0x9e3779b1) >>> (8 + ((x * y) % 16)),
    'a slope with some equal rows': (x, y) => (x * x) / 7 + 83 * (y - (y % 3 === 2 ? 1 : 0)),
    'stripes of ramps': (x, y) => (x % 3 === y >> 5 ? x / 3 : 0),
  };
  for (const [title, valueAt] of Object.entries(SCENES)) {
    it(`keeps a run of ${title} exact, and near the size of a single picture`, async () => {
      const [width, height] = [101, 96];
      const encoder = new PngEncoder();
      for (let frame = 0; frame < 8; frame++) {
        const pixels = Uint8Array.from({ length: 3 * width * height }, (_, at) =>
          valueAt((at % (3 * width)) + 3 * frame, Math.floor(at / (3 * width))),
        );
        const picture = { width, height, channels: 3 as const, pixels };
        const file = await encoder.encode(picture);
        expectBytes(pictureIn(file).pixels, pixels);
        expect(file.length).to.be.below(1.2 * (await encodePng(picture)).length);
      }
    });
  }

  const PALETTE = chunk('PLTE', [1, 2, 3, 4, 5, 6]);
  const KINDS = [
    ['2-bit grey', png({ depth: 2 }, [0, 0b1101_0000]), [255, 85]],
    ['16-bit grey', png({ depth: 16 }, [0, 255, 255, 0x80, 0x80]), [255, 128]],
    ['grey with alpha', png({ type: 4 }, [0, 7, 0, 9, 255]), [7, 9]],
    ['grey with a clear level', png({}, [0, 7, 9], chunk('tRNS', [0, 7])), [7, 9]],
    ['a palette', png({ type: 3 }, [0, 1, 0], PALETTE), [4, 5, 6, 1, 2, 3]],
    ['RGBA', png({ type: 6, width: 1 }, [0, 1, 2, 3, 0]), [1, 2, 3]],
    ['interlacing', png({ height: 2, interlace: 1 }, [0, 1, 0, 2, 0, 3, 4]), [1, 2, 3, 4]],
    ['bytes after its end', Buffer.concat([png({}, [0, 7, 9]), latin1('\n')]), [7, 9]],
  ];
  for (const [title, file, expected] of KINDS) {
    it(`reads ${title}`, () => expect(valuesIn(file)).to.deep.equal(expected));
  }

  it('refuses every cut and every changed byte', async () => {
    const file = png({}, [0, 7, 9]);
    for (let at = 0; at < file.length; at++) {
      for (const bytes of [file.subarray(0, at), edited(file, [[at, file[at] ^ 0x10]])]) {
        expect((await failureOf(() => pictureIn(bytes))).code).to.equal('BAD_PICTURE');
      }
    }
  });

  it('survives any header and pixel data behind good CRCs', () => {
    const rows = fc.uint8Array({ minLength: 2, maxLength: 4, max: 5 });
    const check = (changes, data) =>
      expectPictureOrRefusal(png(edited(header({}), changes), data, PALETTE));
    const small = fc.array(fc.tuple(fc.nat(12), fc.constantFrom(0, 1, 2, 3, 4, 6, 16)), {
      maxLength: 2,
    });
    fc.assert(fc.property(small, rows, check), { ...SEEDED, numRuns: 500 });
  });

  refuses([
    ['a huge size', png({ width: 50_000, height: 50_000 }, [0]), '50000x50000, which is too large'],
    [
      'a second, huge header',
      png({}, [0, 7, 9], chunk('IHDR', header({ width: 2 ** 30 }))),
      'header',
    ],
    ['too few rows', png({ height: 2 }, [0, 7, 9]), 'not that of 2x2'],
    [
      'data that inflates far beyond its size',
      png({ interlace: 1 }, Buffer.alloc(2 ** 24)),
      'not that of 2x1',
    ],
    ['an unknown filter', png({}, [9, 7, 9]), 'is damaged'],
    ['an index outside the palette', png({ type: 3 }, [0, 1, 2], PALETTE), 'is damaged'],
  ]);
});
