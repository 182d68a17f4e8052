import { expect } from 'chai';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { boardWith } from '../support/octospi.js';
import { Workspace } from '../support/pidev.js';

describe('pidev octospi', () => {
  let work;
  beforeEach(() => (work = new Workspace()));
  const op = async (line) => (await work.ok(`octospi op ${line}`)).stdout;

  describe('op', () => {
    it('sends exactly one operation, and prints what it read', async () => {
      const { stdout, stderr } = await work.ok('octospi op 0x9f --read 3 --trace');
      expect(stdout).to.equal('c2 80 3a\n');
      expect(stderr).to.equal('octoflash: 1S-1S-1S cmd 0x9f read 3 bytes: c2 80 3a  (read ID)\n');
    });

    it('finds write enable as the last command left it, and a busy chip finished', async () => {
      const { stderr } = await work.ok('octospi op 0x06 -d spiflash');
      expect(stderr).to.match(/^Sent 0x06 to spiflash on the simulator/);
      await work.ok('octospi op 0x02 --addr 0xff --file - -d spiflash', { input: 'AB' });
      const report = await work.json('octospi op 0x03 --addr 0 --read 2 -d spiflash');
      expect(report).to.deep.include({ data: '42ff', op: { cmd: 3, latency: 0, flags: 0x7231 } });
    });

    it('keeps an octal mode until a power cycle, and hints at an all-FF answer', async () => {
      await op('0x06');
      await op('0x72 --addr 0 --addr-size 4 --hex 02');
      const { stdout, stderr } = await work.ok('octospi op 0x9f --read 3');
      expect(stdout).to.equal('ff ff ff\n');
      expect(stderr).to.include('another mode');
      expect(await op('0x9f60 --mode 8d --addr 0 --latency 4 --read 4')).to.equal('c2 c2 80 80\n');
      expect(await op('0x405fa --flags 0x0042 --latency 4 --read 2')).to.equal('00 00\n');
      await work.ok('sim power-cycle');
      expect(await op('0x9f --read 3')).to.equal('c2 80 3a\n');
    });

    it('refuses what it could not send as given', async () => {
      const refusals = {
        '0x03 --addr 0x1000000 --read 1': 'does not fit in 3 bytes',
        '0x03 --addr 5 --addr-size 0': 'does not fit in 0 bytes',
        '0x03 --addr-size 5': 'at most 4 bytes',
        '0x19f60': 'longer than 2 bytes',
        '0x9f --flags 0x7301': 'describe no operation',
        '0x03 --addr 0 --read 17M': 'can read at most',
        '0x9f --read 1 --hex 00': 'Give --hex or --read, not both.',
      };
      for (const [line, reason] of Object.entries(refusals)) {
        const { stderr } = await work.exits(2, `octospi op ${line} --trace`);
        expect(stderr).to.include(reason).and.not.to.include('1S-1S-1S');
      }
    });

    it('needs --force for all but a known read where a range is reserved', async () => {
      const board = boardWith('W25Q128JV', {
        reserved: [{ name: 'boot', address: 0, size: 4096 }],
      });
      work.env.PIDEV_BOARD = work.write('board.json', JSON.stringify({ version: 1, ...board }));
      expect(await op('0x9f --read 3')).to.equal('ef 40 18\n');
      for (const line of ['0xc7', '0x20 --read 3']) {
        expect((await work.json(`octospi op ${line}`, { code: 2 })).error.code).to.equal(
          'RESERVED',
        );
      }
      await op('0x06 --force');
    });
  });

  for (const device of ['octoflash', 'spiflash', 'octoram']) {
    it(`writes, reads and dumps odd ranges of ${device}`, async () => {
      const data = randomBytes(5001);
      await work.ok(`octospi write 0x7ff ${work.write('data.bin', data)} -d ${device}`);
      await work.ok(`octospi write 0x801 --hex 486921 -d ${device}`);
      data.write('Hi!', 2);
      expectBytes((await work.ok(`octospi read 0x7ff 5001 -d ${device}`)).bytes, data);
      expectBytes(work.read(`sim/${device}.bin`).subarray(0x7ff, 0x7ff + 5001), data);
      const { stdout } = await work.ok(`octospi dump 0x801 3 -d ${device}`);
      expect(stdout).to.match(/^00000801: 48 69 21 +Hi!\n$/);
    });
  }

  it('ends with exit code 1 where no chip answers', async () => {
    for (const device of ['octoflash', 'octoram']) {
      await work.ok(`sim fault absent -d ${device}`);
      const { error } = await work.json(`octospi dump 0 -d ${device}`, { code: 1 });
      expect(error.code).to.equal('NO_CHIP');
    }
  });

  it('names the operation that never ends, and still leaves the chip in 1S', async () => {
    await work.ok('sim fault busy -d octoflash');
    const { stderr } = await work.exits(5, 'octospi write 0x1200 --hex 00 -d octoflash');
    expect(stderr).to.match(/octoflash was still busy programming at 0x1200/);
    expect(await op('0x9f --read 3')).to.equal('c2 80 3a\n');
  });
});
