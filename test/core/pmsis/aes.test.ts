/** The vectors are those of FIPS-197, appendix C. */
import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { failureOf } from '../../support/failure.js';
import { openHyper } from '../../support/hyper.js';
import { OCTORAM, openOctospi, RAM_OP, useSimulator } from '../../support/octospi.js';

const PLAIN = '00112233445566778899aabbccddeeff';
const VECTORS = [
  { bits: 128, key_len: pmsis.PI_AES_KEY_128, stored: '69c4e0d86a7b0430d8cdb78070b4c55a' },
  { bits: 256, key_len: pmsis.PI_AES_KEY_256, stored: '8ea2b7ca516745bfeafc49904b496089' },
];

function aesConf({ bits, key_len } = VECTORS[0], more = {}) {
  const key = Uint8Array.from({ length: bits / 8 }, (_, index) => index);
  return Object.assign(new pmsis.pi_aes_utils_conf(), { enabled: 1, key, key_len }, more);
}

const BUSES = {
  hyper: { open: openHyper, rest: [], enable: pmsis.PI_HYPER_IOCTL_ENABLE_AES },
  octospi: {
    open: (target, settings) => openOctospi(target, { ...OCTORAM, ...settings }),
    rest: [RAM_OP],
    enable: pmsis.PI_OCTOSPI_IOCTL_ENABLE_AES,
  },
};

for (const [bus, { open, rest, enable }] of Object.entries(BUSES)) {
  describe(`on-the-fly AES on ${bus}`, () => {
    const sim = useSimulator();
    const call = (name, ...args) => pmsis[`pi_${bus}_${name}`](...args, ...rest);
    const write = (device, address, digits) =>
      call('write', device, address, Buffer.from(digits, 'hex'), digits.length / 2);
    async function read(device, address, size) {
      const bytes = Buffer.alloc(size);
      await call('read', device, address, bytes, size);
      return bytes.toString('hex');
    }

    for (const vector of VECTORS) {
      it(`stores the published ciphertext with a ${vector.bits}-bit key, at any address`, async () => {
        const secret = await open(sim.target, { aes_conf: aesConf(vector) });
        await write(secret, 0x130, PLAIN.repeat(2));
        expect(await read(secret, 0x130, 32)).to.equal(PLAIN.repeat(2));
        expect(await read(await open(sim.target), 0x130, 32)).to.equal(vector.stored.repeat(2));
      });
    }

    it('turns off and on by ioctl, which returns the setting before', async () => {
      const device = await open(sim.target, { aes_conf: aesConf() });
      await write(device, 0, PLAIN);
      expect(pmsis[`pi_${bus}_ioctl`](device, enable, 0)).to.equal(1);
      expect(await read(device, 0, 3)).to.equal('69c4e0');
      expect(pmsis[`pi_${bus}_ioctl`](device, enable, 1)).to.equal(0);
      expect(await read(device, 0, 16)).to.equal(PLAIN);
    });

    it('refuses unaligned and 2D transfers, and sends nothing', async () => {
      const device = await open(sim.target, { aes_conf: aesConf() });
      const errors = [
        await failureOf(write(device, 8, PLAIN)),
        await failureOf(read(device, 0, 15)),
        await failureOf(call('write_2d', device, 0, Buffer.alloc(32), 32, 32, 16)),
      ];
      expect(errors.map(({ code }) => code)).to.deep.equal(Array(3).fill('NOT_SUPPORTED'));
      expect(sim.lines).to.deep.equal([]);
    });

    it('does not open with CBC, a generated key or a key of the wrong length', async () => {
      const wrong = [{ mode: pmsis.PI_AES_MODE_CBC }, { qk_en: 1 }, { key: new Uint8Array(15) }];
      const messages = [];
      for (const more of wrong) {
        messages.push(
          (await failureOf(open(sim.target, { aes_conf: aesConf(undefined, more) }))).message,
        );
      }
      expect(messages.join()).to.match(/only ECB.*key generator.*must be 16 bytes/);
    });
  });
}
