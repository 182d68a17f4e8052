import { expect } from 'chai';
import fc from 'fast-check';
import { randomBytes } from '../../../support/bytes.js';
import { SEEDED } from '../../../support/environment.js';
import {
  contentsOf,
  decode,
  expectRefusal,
  IHEX_END,
  ihexRecord,
} from '../../../support/images.js';

describe('Intel HEX', () => {
  const data = ihexRecord(0, 0, [1, 2]);

  it('wraps inside a segment, but carries under a linear address', () => {
    const straddling = ihexRecord(0, 0xffff, [1, 2]) + IHEX_END;
    expect(contentsOf(decode(ihexRecord(2, 0, [0x10, 0]) + straddling))).to.deep.equal([
      [0x10000, '02'],
      [0x1ffff, '01'],
    ]);
    expect(contentsOf(decode(ihexRecord(4, 0, [0, 1]) + straddling))).to.deep.equal([
      [0x1ffff, '0102'],
    ]);
  });

  it('reads both kinds of entry point', () => {
    expect(decode(data + ihexRecord(3, 0, [0x10, 0, 0, 4]) + IHEX_END).entry).to.equal(0x10004);
    expect(decode(data + ihexRecord(5, 0, [0x80, 0, 0, 4]) + IHEX_END).entry).to.equal(0x80000004);
  });

  it('reads records of 255 bytes, and records with no line ends between them', () => {
    const long = ihexRecord(0, 2, [...randomBytes(255)]);
    const file = decode((data + long + IHEX_END).replaceAll('\n', ''));
    expect(contentsOf(file)).to.deep.equal([[0, `0102${randomBytes(255).toString('hex')}`]]);
  });

  const REFUSALS = [
    ['a wrong checksum', `${data}:0100100055AB\n`, 'IMAGE_CHECKSUM', /line 2: .*0xab.*0x9a/],
    ['a short record', `:0200100055\n`, 'IMAGE_DAMAGED', /line 1: .*shorter/],
    ['a long record', `:01001000559A00\n`, 'IMAGE_DAMAGED', /line 1: .*longer/],
    ['a letter among the digits', `:01001000G59A\n`, 'IMAGE_DAMAGED', /line 1: .*"G59A"/],
    ['an unknown type', ihexRecord(6, 0), 'IMAGE_DAMAGED', /type 0x06/],
    ['a base of the wrong size', ihexRecord(4, 0, [1]), 'IMAGE_DAMAGED', /takes 2 bytes/],
    ['a record that lost its colon', data + data.slice(1), 'IMAGE_DAMAGED', /line 2/],
    ['a colon turned into a semicolon', `${data};${data.slice(1)}`, 'IMAGE_DAMAGED', /line 2/],
    [
      'zeros in place of a record',
      `${data}\0\0\0\0\n${data}`,
      'IMAGE_DAMAGED',
      /line 2: .*byte 0x00/,
    ],
    [
      'damage between two joined files',
      `${data}${IHEX_END}junk\n${data}`,
      'IMAGE_DAMAGED',
      /line 3/,
    ],
    [
      'data past 4 GiB',
      ihexRecord(4, 0, [255, 255]) + ihexRecord(0, 0xffff, [1, 2]),
      'IMAGE_DAMAGED',
      /0xffffffff/,
    ],
    ['no data', '', 'IMAGE_EMPTY', /no data/],
  ];
  for (const [name, text, code, message] of REFUSALS) {
    it(`refuses ${name}`, () => expectRefusal(text + IHEX_END, code, message));
  }

  it('escapes what it quotes', () =>
    expectRefusal(`${data}x\x1b[2J\n`, 'IMAGE_DAMAGED', /"x\\x1b\[2J"/));

  it('takes equal overlaps, and names both lines of one that differs', async () => {
    const run = [0, 2, 4]
      .map((offset) => `${ihexRecord(0, offset, [offset, offset + 1])}\n`)
      .join('');
    expect(contentsOf(decode(run + ihexRecord(0, 5, [5, 6]) + IHEX_END))).to.deep.equal([
      [0, '00010203040506'],
    ]);
    await expectRefusal(
      run + ihexRecord(0, 3, [3, 4, 9]) + IHEX_END,
      'IMAGE_OVERLAP',
      /0x5: 0x05 \(file, line 5\) and 0x09 \(file, line 7\)/,
    );
  });

  it('gives the same data or error on its fast path as off it', () => {
    const outcome = (text) => {
      try {
        return contentsOf(decode(text, 'a.hex'));
      } catch (error) {
        return [error.code, error.details];
      }
    };
    const records = fc.array(
      fc.tuple(fc.constantFrom(0, 0x100, 0xfff8), fc.constantFrom(0, 3, 4, 16, 252)),
    );
    const change = fc.tuple(fc.nat(), fc.constantFrom('', '0', 'g', ':', '\r'));
    fc.assert(
      fc.property(
        records,
        fc.constantFrom(2, 4),
        fc.constantFrom('\n', '\r\n'),
        change,
        (shapes, type, end, [where, character]) => {
          const lines = shapes.map(([at, size]) => ihexRecord(0, at, [...randomBytes(size, at)]));
          const text = ihexRecord(type, 0, [1, 0]) + lines.join('') + IHEX_END;
          const at = where % (2 * text.length);
          const changed = (text.slice(0, at) + character + text.slice(at + 1)).replaceAll(
            '\n',
            end,
          );
          // The fast path needs some text ahead of it.
          const plain = changed + end.repeat(600);
          const indented = plain.replaceAll(':', ': ');
          expect(outcome(plain)).to.deep.equal(outcome(indented));
        },
      ),
      { ...SEEDED, numRuns: 500 },
    );
  });

  it('gives the same image for records in any order', () =>
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.nat(200), fc.integer({ min: 1, max: 20 })), { minLength: 1 }),
        (shapes) => {
          const truth = randomBytes(220);
          const records = shapes.map(([at, size]) =>
            ihexRecord(0, at, [...truth.subarray(at, at + size)]),
          );
          const expected = [];
          for (const [at, size] of shapes)
            for (let i = at; i < at + size; i++) expected[i] = truth[i];
          const found = [];
          for (const segment of decode(records.join('') + IHEX_END).segments) {
            expect(found[segment.address - 1], 'the byte before a segment').to.equal(undefined);
            segment.data.forEach((byte, index) => (found[segment.address + index] = byte));
          }
          expect(found).to.deep.equal(expected);
        },
      ),
      SEEDED,
    ));
});
