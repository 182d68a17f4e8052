import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { describeNor } from '../../../../src/core/memory/spi/description.js';
import { parseSfdp, sfdpLength } from '../../../../src/core/memory/spi/sfdp.js';
import { needSample, SEEDED } from '../../../support/environment.js';

/** A revision 1.0 space: 8 MiB, with erases of 64 KiB and 4 KiB. `dwords` replaces some, by number. */
function space(dwords = {}, pointer = 0x10) {
  const table = { 1: 0xfff120e5, 2: 0x03ffffff, 8: 0x200cd810, ...dwords };
  const length = Math.max(9, ...Object.keys(table).map(Number));
  const bytes = Buffer.alloc(pointer + 4 * length);
  bytes.write('SFDP');
  bytes.set([0, 1, 0, 0xff, 0, 0, 1, length, pointer & 0xff, pointer >> 8, 0, 0xff], 4);
  for (const [number, value] of Object.entries(table)) {
    bytes.writeUInt32LE(value, pointer + 4 * (number - 1));
  }
  return bytes;
}

describe('SFDP', () => {
  it('gives the known values for the dumps of ten real parts', function () {
    const { parts } = JSON.parse(readFileSync(needSample(this, 'sfdp', 'expected.json'), 'utf8'));
    expect(Object.keys(parts)).to.have.length(10);
    for (const [name, expected] of Object.entries(parts)) {
      const sfdp = parseSfdp(readFileSync(needSample(this, 'sfdp', expected.file)));
      const chip = describeNor(expected.jedecId.toLowerCase(), sfdp);
      const digits = (opcode) => (opcode ? `0x${opcode.toString(16).toUpperCase()}` : null);
      expect(expected, name).to.deep.include({
        sizeBytes: chip.sizeBytes,
        pageSize: chip.pageBytes,
        addressBytes: chip.fourByte ? 4 : 3,
        erase: chip.erases.map(({ sizeBytes, opcode, opcode4b }) => ({
          size: sizeBytes,
          opcode: digits(opcode),
          opcode4b: digits(opcode4b),
        })),
        inDump: {
          addressMode: sfdp.addressBytes.replaceAll(' ', ''),
          hasPageSize: sfdp.pageBytes !== undefined,
          has4bait: sfdp.hasFourByteOpcodes !== undefined,
        },
      });
    }
  });

  it('decodes the times of a real part', function () {
    const sfdp = parseSfdp(readFileSync(needSample(this, 'sfdp', 'mt35xu01g.bin')));
    expect(sfdp.program).to.deep.equal({ typicalUs: 120, longestUs: 2880 });
    expect(sfdp.erases.map(({ timing }) => timing.typicalUs)).to.deep.equal([48e3, 112e3, 192e3]);
  });

  it('sorts the erases, and reads both forms of the density', () => {
    expect(parseSfdp(space()).erases.map(({ opcode }) => opcode)).to.deep.equal([0x20, 0xd8]);
    const sizes = [0x7fffffff, 0x80000020].map(
      (density) => parseSfdp(space({ 2: density })).sizeBytes,
    );
    expect(sizes).to.deep.equal([2 ** 28, 2 ** 29]);
  });

  it('says how far to read for a table that lies far in', () => {
    expect(sfdpLength(space({}, 0x1090).subarray(0, 256))).to.equal(0x1090 + 36);
  });

  it('finds nothing in blank, cut or senseless tables', () => {
    const spaces = [
      ...[0x00, 0xff].map((byte) => Buffer.alloc(256, byte)),
      space().subarray(0, -1),
      ...[{ 2: 0xffffffff }, { 2: 0 }, { 8: 0 }].map((dwords) => space(dwords)),
    ];
    expect(spaces.map(parseSfdp)).to.deep.equal(spaces.map(() => undefined));
  });

  it('gives a geometry that holds together, or none, for any damage', () => {
    const damage = fc.array(fc.tuple(fc.nat(79), fc.nat(255)), { maxLength: 6 });
    let parsed = 0;
    const holds = (changes, cut) => {
      const bytes = space({ 16: 0 });
      for (const [index, byte] of changes) bytes[index] = byte;
      const sfdp = parseSfdp(bytes.subarray(0, cut));
      if (!sfdp) return;
      parsed += 1;
      expect(sfdp.sizeBytes).to.be.within(256, 2 ** 32);
      expect(sfdp.erases.map(({ sizeBytes }) => sfdp.sizeBytes % sizeBytes)).to.satisfy(
        (rests) => rests.length > 0 && rests.every((rest) => rest === 0),
      );
    };
    fc.assert(fc.property(damage, fc.nat(400), holds), { ...SEEDED, numRuns: 2000 });
    expect(parsed).to.be.above(500);
  });
});

describe('the table of NOR parts', () => {
  it('describes parts that have no SFDP', () => {
    const facts = (id) => {
      const { part, sizeBytes, fourByte, leaveFourByteMode } = describeNor(id, undefined);
      return [part, sizeBytes / 2 ** 20, fourByte, leaveFourByteMode];
    };
    expect(['9d7019', 'ef4020', 'c84017', 'c22538', '202015'].map(facts)).to.deep.equal([
      ['IS25WP256', 32, 'opcodes', 0x29],
      ['W25Q512JV', 64, 'mode', 0xe9],
      ['GD25Q64', 8, undefined, undefined],
      ['MX25U128', 16, undefined, undefined],
      ['M25P16', 2, undefined, undefined],
    ]);
  });

  it('takes an unknown part from its SFDP, and guesses at nothing', () => {
    expect(describeNor('ab4017', parseSfdp(space()))).to.include({
      sizeBytes: 2 ** 23,
      pageBytes: 256,
    });
    expect(describeNor('ab4019', parseSfdp(space({ 2: 0x0fffffff }))).fourByte).to.equal(
      'unreachable',
    );
    expect(describeNor('ab4017', undefined)).to.equal(undefined);
  });
});
