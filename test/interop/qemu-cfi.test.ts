/**
 * Our HyperFlash driver on QEMU's AMD-command-set flash, which is HyperFlash's ancestor. The port
 * below stands in for the two things that the model lacks: it enters CFI at word 0x55 and not
 * 0x555, and it shows "busy" by toggling DQ6 and has no status register. Every other bus word is
 * the driver's own.
 */
import { expect } from 'chai';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { wallClock } from '../../src/core/target/clock.js';
import { openFlash } from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';
import { needPrograms, scratchFolder } from '../support/environment.js';
import { startQtest } from '../support/qtest.js';

const BASE = 0xfe00_0000;
const SECTOR_BYTES = 64 * 1024;
const DQ6 = 0x40;
/** `mcr p15, 0, r0, c7, c0, 4` (wait for an interrupt), and a branch back to it. */
const IDLE_LOOP = Uint32Array.of(0xee07_0f90, 0xeaff_fffd);

function portOn(qemu) {
  let queue = Promise.resolve();
  const queued = (work) => (queue = queue.then(work));
  const readWord = (address) => qemu.ask(`readw ${BASE + address}`);

  async function read(address, into) {
    for (let at = address - (address % 2); at < address + into.length; at += 2) {
      const word = await readWord(at);
      if (at >= address) into[at - address] = word;
      if (at + 1 < address + into.length) into[at + 1 - address] = word >> 8;
    }
  }

  async function write(address, data) {
    const words = Buffer.from(data);
    for (let offset = 0; offset < words.length; offset += 2) {
      const word = words.readUInt16LE(offset);
      const isCfiEntry = address === 0x555 * 2 && word === 0x98;
      await qemu.ask(`writew ${BASE + (isCfiEntry ? 0x55 * 2 : address + offset)} ${word}`);
    }
  }

  async function waitUntilSteady() {
    while (((await readWord(0)) ^ (await readWord(0))) & DQ6);
    return 0x80;
  }

  return {
    bus: 'hyper',
    limits: { readBytes: 4096, writeBytes: 4096 },
    configure: async () => {},
    delay: async () => {},
    read: (_op, address, into) => queued(() => read(address, into)),
    write: (_op, address, data) => queued(() => write(address, data)),
    poll: () => queued(waitUntilSteady),
    close: () => queue,
  };
}

describe("the HyperFlash driver on QEMU's AMD-command-set flash", () => {
  const old = randomBytes(8 * 2 ** 20);
  let backingFile;
  let qemu;
  let flash;

  before(async function () {
    needPrograms(this, 'qemu-system-arm');
    const folder = scratchFolder();
    backingFile = join(folder, 'flash.img');
    writeFileSync(backingFile, old);
    writeFileSync(join(folder, 'idle.bin'), IDLE_LOOP);
    qemu = startQtest('qemu-system-arm', [
      ...['-M', 'musicpal', '-audiodev', 'none,id=a', '-global', 'wm8750.audiodev=a'],
      ...['-device', `loader,file=${join(folder, 'idle.bin')},addr=0,cpu-num=0`],
      ...['-drive', `if=pflash,format=raw,file=${backingFile}`],
    ]);
    const device = { name: 'pflash', bus: 'hyper', kind: 'flash', itf: 0, cs: 0, reserved: [] };
    const board = { name: 'musicpal', chip: 'other', devices: [device] };
    flash = await openFlash({
      kind: 'hardware',
      board,
      clock: wallClock,
      open: async () => portOn(qemu),
    });
  });
  after(() => qemu?.stop());

  it('reads its size and sectors from the CFI table', () => {
    expect(flash.sizeBytes).to.equal(old.length);
    expect(flash.geometry.regions).to.deep.equal([
      { address: 0, size: old.length, sectorBytes: SECTOR_BYTES },
    ]);
  });

  it('erases a sector and programs words, and the backing file holds just that', async () => {
    const data = randomBytes(301, 2);
    const address = 3 * SECTOR_BYTES + 0x101;
    await flash.erase(3 * SECTOR_BYTES, SECTOR_BYTES);
    await flash.program(address, data);

    const expected = Buffer.from(old).fill(0xff, 3 * SECTOR_BYTES, 4 * SECTOR_BYTES);
    data.copy(expected, address);
    const readBack = Buffer.alloc(data.length);
    await flash.read(address, readBack);
    expectBytes(readBack, data);
    expectBytes(readFileSync(backingFile), expected);
  });
});
