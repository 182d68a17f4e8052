import { expect } from 'chai';
import fc from 'fast-check';
import { parseEscapes } from '../../../src/core/terminal/escapes.js';
import { Matcher, parsePattern } from '../../../src/core/terminal/matcher.js';
import { View } from '../../../src/core/terminal/view.js';
import { SEEDED } from '../../support/environment.js';

const STAMP = '[T] ';
/** Line ends, the halves of a UTF-8 character, and a byte that is never valid. */
const awkwardByte = fc.constantFrom(0x0d, 0x0a, 0xc3, 0xa9, 0xff, 0x00, 0x24, 0x61);
const chunks = fc.array(fc.array(awkwardByte, { minLength: 1 }).map((bytes) => Buffer.from(bytes)));

function shown(options, pieces) {
  const view = new View({ ...options, stamp: () => STAMP });
  const parts = pieces.map((piece) => view.format(Buffer.from(piece, 'latin1')));
  return Buffer.concat([...parts, view.flush()]).toString('latin1');
}

describe("a terminal's view", () => {
  it('is the same however the bytes are cut', () => {
    const options = fc.record({
      newline: fc.constantFrom('keep', 'cr', 'lf', 'crlf'),
      hex: fc.boolean(),
      timestamps: fc.boolean(),
    });
    const property = fc.property(options, chunks, (chosen, pieces) => {
      const whole = pieces.length > 0 ? [Buffer.concat(pieces)] : [];
      expect(shown(chosen, pieces)).to.equal(shown(chosen, whole));
    });
    fc.assert(property, SEEDED);
  });

  it('adds stamps and changes nothing else', () => {
    const property = fc.property(chunks, (pieces) => {
      const stamped = shown({ timestamps: true }, pieces);
      expect(stamped.replaceAll(STAMP, '')).to.equal(Buffer.concat(pieces).toString('latin1'));
    });
    fc.assert(property, SEEDED);
  });

  it('stamps a line when its first byte comes', () => {
    expect(shown({ timestamps: true }, ['a\n', '\nb', 'c\n'])).to.equal('[T] a\n[T] \n[T] bc\n');
  });

  it('maps every kind of line end', () => {
    const pieces = ['a\rb\nc\r', '\nd'];
    expect(shown({ newline: 'lf' }, pieces)).to.equal('a\nb\nc\nd');
    expect(shown({ newline: 'cr' }, pieces)).to.equal('a\rb\rc\rd');
    expect(shown({ newline: 'crlf' }, pieces)).to.equal('a\r\nb\r\nc\r\nd');
  });

  it('shows a hex row on a screen at once, and draws it again as it fills', () => {
    const rows = shown({ hex: true, isScreen: true }, ['a', 'b'.repeat(16)]).split(/(?<=[\r\n])/);
    expect(rows.map((row) => row.replace(/ +/g, ' '))).to.deep.equal([
      '00000000: 61 a\r',
      `00000000: 61${' 62'.repeat(15)} a${'b'.repeat(15)}\n`,
      '00000010: 62 b',
    ]);
  });
});

describe('text to send', () => {
  it('takes escapes, and is UTF-8 otherwise', () => {
    const bytes = parseEscapes(String.raw`é\r\n\t\e\0\\n\xfF`);
    expect([...bytes]).to.deep.equal([0xc3, 0xa9, 13, 10, 9, 27, 0, 0x5c, 0x6e, 0xff]);
  });

  it('can spell any bytes', () => {
    const property = fc.property(fc.uint8Array(), (bytes) => {
      const spelt = Buffer.from(bytes).toString('hex').replace(/../g, '\\x$&');
      expect([...parseEscapes(spelt)]).to.deep.equal([...bytes]);
    });
    fc.assert(property, SEEDED);
  });

  it('refuses an escape that is unknown or cut short', () => {
    for (const text of ['\\q', 'a\\', '\\x1', '\\xzz']) {
      expect(() => parseEscapes(text), text).to.throw('is not an escape');
    }
  });
});

describe('patterns', () => {
  function matches(expected, failures, pieces) {
    const matcher = new Matcher(expected.map(parsePattern), failures.map(parsePattern));
    const found = pieces.flatMap((piece) => [...matcher.feed(Buffer.from(piece))]);
    return found.map(({ text, isFailure }) => (isFailure ? `fail ${text}` : text));
  }

  it('match across any cuts, also through a character', () => {
    const text = Buffer.from('boot\r\n25 °C ✓\r\ndone\r\n');
    const property = fc.property(fc.array(fc.nat(text.length)), (places) => {
      const cuts = [0, ...places.sort((a, b) => a - b), text.length];
      const pieces = cuts.slice(1).map((end, index) => text.subarray(cuts[index], end));
      expect(matches(['^\\d+ °C ✓', '^done$'], [], pieces)).to.deep.equal(['25 °C ✓', 'done']);
    });
    fc.assert(property, SEEDED);
  });

  it('match in order, each after the one before', () => {
    expect(matches(['A', 'B', 'A'], [], ['B A'])).to.deep.equal(['A']);
    expect(matches(['OK', 'OK'], [], ['OK', ' OK'])).to.deep.equal(['OK', 'OK']);
  });

  it('let the one that ends first win, and a failure win a tie', () => {
    expect(matches(['OK'], ['PANIC'], ['OK PANIC'])[0]).to.equal('OK');
    expect(matches(['OK'], ['PANIC'], ['PANIC OK'])).to.deep.equal(['fail PANIC']);
    expect(matches(['OK'], ['NOT OK'], ['NOT OK'])).to.deep.equal(['fail NOT OK']);
  });

  it('still match after much text, and see no line start where old text was dropped', () => {
    const flood = [`x${'E'.repeat(50_000)}`, 'E', 'O', 'K'];
    expect(matches(['OK'], ['^E'], flood)).to.deep.equal(['OK']);
  });

  it('are refused if they are malformed, or would match before anything came', () => {
    expect(() => parsePattern('a(')).to.throw('Unterminated group');
    expect(() => parsePattern('PANIC|')).to.throw('even when nothing is received');
  });
});
