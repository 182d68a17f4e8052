/**
 * Our SPI NOR driver on QEMU's models of real parts. The port below moves the bytes of each
 * operation through the flash controller of an AST2500, whose processor never runs.
 */
import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { wallClock } from '../../src/core/target/clock.js';
import { openFlash } from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { needPrograms } from '../support/environment.js';
import { boardWith, openOctospi, wireTo } from '../support/octospi.js';
import { startQtest } from '../support/qtest.js';

const FMC = { config: 0x1e62_0000, control: 0x1e62_0010, window: 0x2000_0000 };
const MIB = 2 ** 20;

function bigEndian(value, size) {
  return Array.from({ length: size }, (_, index) => (value >>> (8 * (size - 1 - index))) & 0xff);
}

function portOn(qemu) {
  let queue = Promise.resolve();
  const queued = (work) => (queue = queue.then(work));
  const askAll = (commands) => Promise.all(commands.map((command) => qemu.ask(command)));

  async function transact(op, address, data, readBytes) {
    const dummies = bigEndian(0, op.latency / 8);
    const sent = [op.command, ...bigEndian(address, op.addressBytes), ...dummies, ...data];
    const replies = await askAll([
      // The controller needs to know where the address ends, to pass dummy clocks on.
      `writel ${FMC.config + 4} ${op.addressBytes === 4 ? 1 : 0}`,
      `writel ${FMC.control} 3`,
      ...sent.map((byte) => `writeb ${FMC.window} ${byte}`),
      ...Array(readBytes).fill(`readb ${FMC.window}`),
      `writel ${FMC.control} 7`,
    ]);
    return Buffer.from(replies.slice(2 + sent.length, -1));
  }

  async function poll({ op, mask, value }) {
    const [status] = await transact(op, 0, [], 1);
    expect(status & mask, 'the models are never busy').to.equal(value);
    return status;
  }

  return {
    bus: 'octospi',
    limits: { readBytes: 4096, writeBytes: 4096 },
    configure: () => queued(() => qemu.ask(`writel ${FMC.config} ${1 << 16}`)),
    delay: async () => {},
    read: (op, address, into) =>
      queued(async () => into.set(await transact(op, address, [], into.length))),
    write: (op, address, data) => queued(() => transact(op, address, data, 0)),
    poll: (request) => queued(() => poll(request)),
    digest: (op, address, size) =>
      queued(async () =>
        createHash('sha256')
          .update(await transact(op, address, [], size))
          .digest(),
      ),
    close: () => queue,
  };
}

/**
 * For the 512 Mbit Winbond and the 256 Mbit Macronix parts, only their SFDP gives these erases.
 * The w25q64 has none. The ISSI model, which counts dummy clocks in another way than this
 * controller, is driven in `agent/qemu.test.ts`.
 */
const MODELS = [
  { model: 'w25q256', id: 'ef4019', sizeMiB: 32, erasesKiB: [4, 32, 64] },
  { model: 'w25q512jv', id: 'ef4020', sizeMiB: 64, erasesKiB: [4, 64] },
  { model: 'mx25l25635e', id: 'c22019', sizeMiB: 32, erasesKiB: [4, 32, 64] },
  { model: 'mx25l25635f', id: 'c22019', sizeMiB: 32, erasesKiB: [4, 32, 64] },
  { model: 'mx66l1g45g', id: 'c2201b', sizeMiB: 128, erasesKiB: [4, 32, 64] },
  { model: 'n25q256a', id: '20ba19', sizeMiB: 32, erasesKiB: [4, 64] },
  { model: 'w25q64', id: 'ef4017', sizeMiB: 8, erasesKiB: [4, 32, 64] },
];

for (const { model, id, sizeMiB, erasesKiB } of MODELS) {
  describe(`the SPI NOR driver on QEMU's ${model}`, () => {
    let qemu;
    let target;

    before(function () {
      needPrograms(this, 'qemu-system-arm');
      qemu = startQtest('qemu-system-arm', ['-M', `ast2500-evb,fmc-model=${model}`, '-S']);
      const port = portOn(qemu);
      target = {
        board: boardWith(model),
        clock: wallClock,
        spiModes: ['1s'],
        open: async () => port,
      };
    });
    after(() => qemu?.stop());

    it('learns the part from its ID and SFDP', async () => {
      await using flash = await openFlash(target);
      expect(flash).to.include({ id, sizeBytes: sizeMiB * MIB });
      const erases = flash.geometry.eraseTypes.map(({ sizeBytes }) => sizeBytes / 1024);
      expect(erases).to.deep.equal(erasesKiB);
    });

    it('programs and erases at the top, and leaves 3-byte addresses that start at 0', async () => {
      const flash = await openFlash(target);
      const data = randomBytes(300);
      const address = flash.sizeBytes - 4096 - 101;
      await flash.program(1, Buffer.of(0x5a));
      await flash.program(address, data);
      await flash.erase(flash.sizeBytes - 4096, 4096);
      const stored = Buffer.alloc(data.length);
      await flash.read(address, stored);
      expectBytes(stored, data.fill(0xff, 101));
      await flash.close();

      const chip = wireTo(await openOctospi(target));
      expect(await chip.read(0x03, 3, { addr: 0 })).to.equal('ff5aff');
      if (sizeMiB > 16)
        expect(await chip.read(0x03, 2, { addr: address % 2 ** 24 })).to.equal('ffff');
    });
  });
}
