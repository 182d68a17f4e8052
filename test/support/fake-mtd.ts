/** A memory that an operating system manages, as strict as the kernel, on a target of its own. */
import { createHash } from 'node:crypto';
import { DeviceError } from '../../src/index.js';
import { scratchFolder } from './environment.js';

export class FakeMtd {
  bus = 'mtd';
  limits = { readBytes: 1000, writeBytes: 300 };
  /** Every erase and program, as `[name, address, size]`. */
  log = [];
  lockedBlocks = new Set();
  /** Called before each erase and program, with what `log` is about to get. It may throw. */
  onChange = () => {};
  /** Units that were programmed since their last erase. */
  #programmed = new Set();

  constructor(info = {}) {
    const usual = { type: 'nor', sizeBytes: 2 ** 20, eraseBytes: 4096, writeBytes: 1 };
    this.info = { ...usual, identity: 'fake', ...info };
    this.cells = Buffer.alloc(this.info.sizeBytes, 0xff);
  }

  async read(address, into) {
    this.#require(into.length <= this.limits.readBytes, address, into.length, 1);
    this.cells.copy(into, 0, address, address + into.length);
  }

  async digest(address, size) {
    this.#require(true, address, size, 1);
    const bytes = this.cells.subarray(address, address + size);
    return createHash('sha256').update(bytes).digest();
  }

  async program(address, data) {
    const { type, writeBytes } = this.info;
    this.#require(data.length <= this.limits.writeBytes, address, data.length, writeBytes);
    if (!this.#begin('program', address, data.length)) return;
    for (const [index, byte] of data.entries()) {
      const at = address + index;
      this.cells[at] = type === 'ram' ? byte : this.cells[at] & byte;
      if (writeBytes === 1 || at % writeBytes !== 0) continue;
      this.#require(!this.#programmed.has(at), at, writeBytes, writeBytes);
      this.#programmed.add(at);
    }
  }

  async erase(address, size) {
    this.#require(true, address, size, this.info.eraseBytes);
    if (!this.#begin('erase', address, size)) return;
    this.cells.fill(0xff, address, address + size);
    for (let at = address; at < address + size; at++) this.#programmed.delete(at);
  }

  async lockedRanges() {
    const ranges = [];
    for (const address of [...this.lockedBlocks].sort((first, second) => first - second)) {
      const last = ranges.at(-1);
      if (last && last.address + last.size === address) last.size += this.info.eraseBytes;
      else ranges.push({ address, size: this.info.eraseBytes });
    }
    return ranges;
  }

  async setLock(address, size, locked) {
    this.#require(true, address, size, this.info.eraseBytes);
    for (let block = address; block < address + size; block += this.info.eraseBytes) {
      this.lockedBlocks[locked ? 'add' : 'delete'](block);
    }
  }

  async close() {}

  #begin(name, address, size) {
    this.onChange(name, address, size);
    this.log.push([name, address, size]);
    return !this.lockedBlocks.has(address - (address % this.info.eraseBytes));
  }

  #require(holds, address, size, unit) {
    const isAligned = address % unit === 0 && size % unit === 0;
    if (holds && isAligned && address + size <= this.info.sizeBytes) return;
    throw new DeviceError('BAD_REQUEST', { what: `Refused ${size} bytes at ${address}.` });
  }
}

/** A board whose one device, `mtd0`, is this port. */
export function mtdTarget(
  port,
  { url = 'tcp:board:1', stateFolder = scratchFolder(), ...rest } = {},
) {
  const { reserved = [], timeoutMs } = rest;
  const kind = port.info.type === 'ram' ? 'ram' : 'flash';
  const device = { name: 'mtd0', bus: 'mtd', kind, itf: 0, cs: 0, reserved, imageAddress: 0 };
  const board = { name: 'fake', chip: 'other', devices: [device] };
  const close = async () => {};
  const target = { url, label: url, kind: 'hardware', board, stateFolder, timeoutMs };
  return { ...target, open: async () => port, close, [Symbol.asyncDispose]: close };
}
