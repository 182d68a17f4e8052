import { expect } from 'chai';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { Workspace } from '../support/pidev.js';

describe('pidev hyper', () => {
  let work;
  beforeEach(() => (work = new Workspace()));

  for (const device of ['hyperram', 'hyperflash']) {
    it(`changes just the bytes that it is given, in ${device}`, async () => {
      await work.ok(`hyper write 0 --hex 0102030405 -d ${device}`);
      const { stderr } = await work.ok(['hyper', 'write', '1', '--hex', 'aa bb cc', '-d', device]);
      expect(stderr).to.contain(`${device} on the simulator`);
      expect((await work.json(`hyper read 0 5 -d ${device}`)).data).to.equal('01aabbcc05');
    });

    it(`writes and reads a rectangle of ${device}`, async () => {
      await work.ok(`hyper write 0 --hex ${'00'.repeat(10)} -d ${device}`);
      await work.ok(`hyper write 1 --hex 0102030405 --stride 4 --length 2 -d ${device}`);
      expect((await work.json(`hyper read 0 10 -d ${device}`)).data).to.equal(
        '00010200000304000005',
      );
      expect((await work.json(`hyper read 1 3 --stride 4 --length 1 -d ${device}`)).data).to.equal(
        '010305',
      );
    });

    it(`refuses a range past the end of ${device}, and changes nothing`, async () => {
      const last = device === 'hyperram' ? '0x7fffff' : '0x3ffffff';
      const before = await work.json(`hyper read ${last} 1 -d ${device}`);
      const { error } = await work.json(`hyper write ${last} --hex 1234 -d ${device}`, { code: 2 });
      expect(error.code).to.equal('OUT_OF_RANGE');
      expect(await work.json(`hyper read ${last} 1 -d ${device}`)).to.deep.equal(before);
    });

    it(`ends in exit 1 and leaves no file when ${device} is absent`, async () => {
      await work.ok('sim fault absent');
      const { stderr } = await work.exits(1, `hyper read 0 16 -o out.bin -d ${device}`);
      expect(stderr).to.contain(`No chip answers as ${device}`);
      expect(readdirSync(work.folder)).to.deep.equal(['sim']);
    });
  }

  it('carries more than a chunk from stdin to a file and to stdout', async () => {
    const data = randomBytes(600_001);
    await work.ok('hyper write 3 -', { input: data });
    await work.ok('hyper read 3 600001 -o out.bin');
    expectBytes(work.read('out.bin'), data);
    expectBytes((await work.ok('hyper read 3 600001')).bytes, data);
  });

  it('writes through a link to the output file, and to a device', async () => {
    symlinkSync(work.write('real.bin', 'old'), work.path('link.bin'));
    await work.ok('hyper read 0 2 -o link.bin');
    await work.ok('hyper read 0 2 -o /dev/null');
    expect([...work.read('real.bin')]).to.deep.equal([0, 0]);
    expect((await work.exits(2, 'hyper read 0 2 -o none/out.bin')).stderr).to.contain(
      'no such file',
    );
  });

  it('dumps each line of a rectangle at its own address', async () => {
    await work.ok('hyper write 0x101 --hex 486900');
    expect((await work.ok('hyper dump 0x101 5 --stride 0x100 --length 3')).stdout).to.equal(
      '00000101: 48 69 00                                         Hi.\n' +
        '00000201: 00 00                                            ..\n',
    );
  });

  it('dumps no further than the end of the chip when it is given no size', async () => {
    expect((await work.json('hyper dump 0x7ffff0')).size).to.equal(16);
  });

  it('sends bare bus words with --raw, and the chip keeps its mode between commands', async () => {
    await work.ok('hyper write 0xaaa --hex 9800 --raw -d hyperflash');
    expect((await work.ok('hyper read 0x20 6 --raw -d hyperflash')).stdout).to.equal('Q\0R\0Y\0');
    expect((await work.json('hyper read 0x80001000 2 --raw')).data).to.equal('1f8f');
  });

  it('needs --force for raw writes to a flash with a reserved range', async () => {
    const command = 'hyper write 0x100000 --hex f000 --raw -d hyperflash --board ai-deck';
    expect((await work.exits(2, command)).stderr).to.contain('bootloader');
    await work.ok(`${command} --force`);
  });

  it('refuses to write nothing, or from two places', async () => {
    await work.exits(2, 'hyper write 0');
    await work.exits(2, 'hyper write 0 missing.bin');
    await work.exits(2, 'hyper write 0 - --hex 00');
    expect(existsSync(work.simFolder)).to.equal(false);
  });

  describe('reg', () => {
    it('decodes the registers', async () => {
      const { registers } = await work.json('hyper reg');
      expect(registers.map(({ name, value }) => [name, value])).to.deep.equal([
        ['ID0', 0x0c81],
        ['ID1', 0],
        ['CR0', 0x8f1f],
        ['CR1', 2],
      ]);
      expect((await work.ok('hyper reg vcr')).stdout).to.match(
        /^VCR 0x8ebb[^]*read latency +16 clocks/,
      );
    });

    it('sets a latency that the driver then follows, until a power cycle', async () => {
      await work.ok('hyper reg CR0 0x8fe7');
      await work.ok('hyper write 0 --hex 1234');
      expect((await work.json('hyper read 0 2')).data).to.equal('1234');
      expect((await work.ok('hyper reg CR0')).stdout).to.match(/latency +3 clocks/);
      await work.ok('sim power-cycle');
      expect((await work.ok('hyper reg CR0')).stdout).to.match(/latency +6 clocks/);
    });

    it('loses the contents in deep power-down, from which the driver wakes the chip', async () => {
      await work.ok('hyper write 0 --hex 1234');
      await work.ok('hyper reg CR0 0x0f1f');
      expect((await work.json('hyper read 0 2')).data).to.equal('0000');
    });

    it('never writes NVCR, an ID, or more than 16 bits', async () => {
      for (const rest of ['NVCR 0', 'ID0 0', 'CR0 0x10000', 'CR7'])
        await work.exits(2, `hyper reg ${rest}`);
    });
  });
});

describe('pidev ram test', () => {
  it('passes a sound RAM', async () => {
    expect(await new Workspace().json('ram test')).to.include({
      size: 8 * 2 ** 20,
      addressLines: 23,
    });
  });

  for (const [fault, code, words] of [
    ['data-line 5', 'RAM_DATA_LINE', 'Data line DQ5 '],
    ['address-line 0', 'RAM_ADDRESS_LINE', 'Address line A0 '],
    ['address-line 13', 'RAM_ADDRESS_LINE', 'Address line A13 '],
    ['stuck-bit 0x1234:3:1', 'RAM_CELL', 'cell at 0x1234 '],
    ['stuck-bit 0x101', 'RAM_CELL', 'cell at 0x101 '],
  ]) {
    it(`names the fault ${fault}`, async () => {
      const work = new Workspace();
      await work.ok(`sim fault ${fault}`);
      const { error } = await work.json('ram test 0x101 64k', { code: 4 });
      expect(error.code).to.equal(code);
      expect(error.message).to.contain(words);
    });
  }

  it('stays inside its range', async () => {
    const work = new Workspace();
    await work.ok('ram test 3 5');
    expect((await work.json('hyper read 0 10')).data).to.match(/^000000.{10}0000$/);
  });
});
