import { expect } from 'chai';
import { execFileSync } from 'node:child_process';
import { randomBytes } from '../support/bytes.js';
import { needPrograms } from '../support/environment.js';
import { Workspace } from '../support/pidev.js';

describe('hyper dump, beside xxd', () => {
  before(function () {
    needPrograms(this, 'xxd');
  });

  for (const [address, size] of [
    [0, 1],
    [1, 15],
    [0x100, 16],
    [0x7ff, 17],
    [0x3f_fffb, 300_007],
  ]) {
    it(`prints the same for ${size} bytes at ${address}`, async () => {
      const work = new Workspace();
      const input = randomBytes(size);
      await work.ok(`hyper write ${address} -`, { input });
      const expected = execFileSync('xxd', ['-g1', '-o', String(address)], {
        input,
        maxBuffer: 2 ** 24,
      });
      expect((await work.ok(`hyper dump ${address} ${size}`)).stdout).to.equal(expected.toString());
    });
  }
});
