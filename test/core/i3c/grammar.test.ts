import { expect } from 'chai';
import fc from 'fast-check';
import { CCC_KINDS } from '../../../src/core/i3c/ccc-table.js';
import { parseCcc } from '../../../src/core/i3c/ccc-words.js';
import { decodeBcr, decodePid, describePart } from '../../../src/core/i3c/identity.js';
import { splitBus } from '../../../src/core/i3c/messages.js';
import { parseI3cMessages, UsageError } from '../../../src/index.js';
import { SEEDED } from '../../support/environment.js';
import { failureOf } from '../../support/failure.js';
import { i3cLines } from '../../support/i3c-lines.js';

function failsOnlyAsUsage(parse) {
  try {
    parse();
  } catch (error) {
    expect(error).to.be.instanceOf(UsageError);
  }
}

describe('the grammar of I3C messages', () => {
  it('reads any line as it was meant', () => {
    const property = fc.property(i3cLines, ({ words, messages }) => {
      expect(parseI3cMessages(words)).to.deep.equal(messages);
    });
    fc.assert(property, SEEDED);
  });

  it('refuses a line with one data byte too many', () => {
    const property = fc.property(i3cLines, fc.nat(), ({ words }, place) => {
      const longer = words.toSpliced(place % (words.length + 1), 0, '0x00');
      // Only a suffix that has room to fill can give way to it.
      fc.pre(!longer.some((word) => /[=+-]$/.test(word)));
      expect(() => parseI3cMessages(longer)).to.throw(UsageError);
    });
    fc.assert(property, SEEDED);
  });

  it('meets any words with messages or a usage error', () => {
    const unit = fc.constantFrom(...'rw@?0189xbp=+- \n', '0x48', 'w1@8');
    const words = fc.array(fc.oneof(fc.string({ unit, maxLength: 4 }), fc.string()));
    const property = fc.property(words, (line) => failsOnlyAsUsage(() => parseI3cMessages(line)));
    fc.assert(property, { ...SEEDED, numRuns: 1000 });
  });

  it('fills with the pseudo-random sequence of i2ctransfer', () => {
    const [{ write }] = parseI3cMessages(['w6@0x50', '0p']);
    expect(Buffer.from(write).toString('hex')).to.equal('0050b071ee04');
  });

  for (const [line, words] of [
    ['w2@0x50 1', 'takes 2 data bytes, and has 1'],
    ['w1@0x50 1 2 r1', 'takes 1 data byte, and has 2'],
    ['w4@0x50 1+ 2', 'takes 4 data bytes, and has 5'],
    ['w1@0x50 256', 'is not a byte'],
    ['w1@0x50 08', 'is not a byte'],
    ['w1@0x50 1b', 'is not a byte'],
    ['r1@0x50 0', 'a read takes no data'],
    ['r1', 'has no address'],
    ['r1@', 'no address after'],
    ['r1@0xA1', 'use 0x50'],
    ['r1@0x78', 'Add -a'],
    ['r8193@8', 'no length'],
    ['w?@8', 'no length'],
    ['x1@8', 'is not a message'],
    [`r1@8${' r1'.repeat(42)}`, '1 to 42 messages'],
  ]) {
    it(`explains ${line.slice(0, 20)}`, async () => {
      const { message, hint } = await failureOf(() => parseI3cMessages(line.split(' ')));
      expect(`${message} ${hint}`).to.contain(words);
    });
  }

  it('takes a name for the bus only after -y, and never a message', () => {
    expect(splitBus(['1', 'r1@8'], false)).to.deep.equal(['1', ['r1@8']]);
    expect(splitBus(['rk3x-i2c', 'r1@8'], true)).to.deep.equal(['rk3x-i2c', ['r1@8']]);
    expect(splitBus(['x1@8', 'r1@8'], false)[0]).to.equal(undefined);
    expect(splitBus(['x1@8', 'r1@8'], true)[0]).to.equal(undefined);
    expect(splitBus(['r1@8', 'r1@9'], true)[0]).to.equal(undefined);
  });
});

describe('the words of a CCC', () => {
  function parse(line, raw) {
    const [name, ...words] = line.split(' ');
    const { code, address, write = [], read } = parseCcc(name, words, raw).command;
    return [code, address, [...write], read];
  }
  const ALL = undefined;

  for (const [line, code, address, payload, read] of [
    ['GetPid 8', 0x8d, 8, [], 6],
    ['0x8d 8', 0x8d, 8, [], 6],
    ['rstdaa', 0x06, ALL, []],
    ['rstdaa 9', 0x86, 9, []],
    ['enec ibi,hot-join', 0x00, ALL, [0x09]],
    ['disec 8 1', 0x81, 8, [0x01]],
    ['disec all 0x0b', 0x01, ALL, [0x0b]],
    ['0x01 0x0b', 0x01, ALL, [0x0b]],
    ['entas2 8', 0x84, 8, []],
    ['setdasa 0x48 0x30', 0x87, 0x48, [0x60]],
    ['setmwl 1k', 0x09, ALL, [4, 0]],
    ['setmrl 8 300 4', 0x8a, 8, [1, 44, 4]],
    ['0xe0 8 1 2', 0xe0, 8, [1, 2]],
    ['0x61 8 1', 0x61, ALL, [8, 1]],
  ]) {
    it(`reads ${line}`, () => expect(parse(line)).to.deep.equal([code, address, payload, read]));
  }

  it('takes a raw payload and read size in place of those of the table', () => {
    const raw = { write: Uint8Array.of(0x91), read: 1 };
    expect(parse('getstatus 8', raw)).to.deep.equal([0x90, 8, [0x91], 1]);
  });

  it('refuses what is incomplete, ambiguous or out of range', () => {
    const lines = ['getpid', 'getpid all', 'getpid 8 9', 'getpid 0x90', 'disec 0x08', 'enec 8 x'];
    lines.push('setnewda 8 0x7e', 'setmwl 64k', 'entdaa 8', '0x100', '0x06 8', 'nonsense');
    for (const line of lines) expect(() => parse(line), line).to.throw(UsageError);
  });

  it('meets any words with a command or a usage error', () => {
    const name = fc.oneof(
      fc.constantFrom(...CCC_KINDS.map((kind) => kind.name)),
      fc.nat(300).map(String),
    );
    const word = fc.oneof(fc.nat(300).map(String), fc.constantFrom('all', 'ibi', ''), fc.string());
    const property = fc.property(name, fc.array(word, { maxLength: 3 }), (typed, words) =>
      failsOnlyAsUsage(() => parseCcc(typed, words)),
    );
    fc.assert(property, { ...SEEDED, numRuns: 1000 });
  });
});

describe('the replies of I3C targets', () => {
  it('decodes known, unknown and random PIDs', () => {
    const pids = [0x0208006c100b, 0xfffe12343000, 0x0237deadbeef].map(decodePid);
    expect(pids.map(describePart)).to.deep.equal([
      'STMicroelectronics LSM6DSO',
      'maker 0x7fff part 0x1234',
      'NXP (random ID)',
    ]);
    expect(pids.map(({ instance }) => instance)).to.deep.equal([1, 3, null]);
  });

  it('decodes a BCR', () => {
    expect(decodeBcr(0x66)).to.deep.equal(['controller', 'IBI', 'IBI data', 'HDR']);
  });

  for (const [name, bytes, meaning] of [
    ['GETSTATUS', '00a3', 'interrupt 3 pending, a protocol error, activity state 2'],
    ['GETMRL', '004005', 'reads of up to 64 bytes, IBI data of up to 5'],
    ['GETMXDS', '0104e80300', 'writes at 8 MHz, reads at 2 MHz, read turnaround 1 ms'],
    ['GETCAPS', '01', 'HDR-DDR'],
  ]) {
    it(`decodes ${name}`, () => {
      const { reply } = CCC_KINDS.find((kind) => kind.name === name);
      expect(reply.decode(Buffer.from(bytes, 'hex')).meaning).to.equal(meaning);
    });
  }
});
