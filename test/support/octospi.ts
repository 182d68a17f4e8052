import { expect } from 'chai';
import {
  octospiDelay,
  pi_device,
  pi_octospi_read,
  pi_octospi_write,
  pi_octospi_conf,
  pi_octospi_open,
  PI_OCTOSPI_TYPE_RAM,
  pi_open_from_conf,
} from '../../src/index.js';
import { scratchFolder } from './environment.js';
import { openSimulator } from './targets.js';

/** The settings that select the demo board's other chips. The defaults select its octal flash. */
export const OCTORAM = { cs: 1, type: PI_OCTOSPI_TYPE_RAM };
export const SPIFLASH = { id: 1 };

/** As the vendor's driver has it: 20 with the automatic R/W bit, and even addresses. */
export const RAM_OP = { cmd: 0x60020, latency: 5, flags: 0x1041 };

export async function openOctospi(target, settings = {}) {
  const device = new pi_device(target);
  pi_open_from_conf(device, Object.assign(new pi_octospi_conf(), settings));
  expect(await pi_octospi_open(device), device.lastError?.message).to.equal(0);
  return device;
}

const MODE_FLAGS = { '1s': 0x7200, '4s': 0x7100, '8s': 0x7000, '8d': 0x0000 };

/**
 * Speaks to a chip as firmware would. Bytes are hex digits, and `form` has `addr`, `size` (of the
 * address), `latency`, `mode` and further `flags`.
 */
export function wireTo(device, usual = {}) {
  function opOf(cmd, form) {
    const { addr, mode = '1s', latency = 0, flags = 0 } = form;
    const size = addr === undefined ? 0 : (form.size ?? (mode[0] === '8' ? 4 : 3));
    return { cmd, latency, flags: MODE_FLAGS[mode] | (size << 4) | (cmd > 0xff ? 2 : 1) | flags };
  }
  return {
    send(cmd, given = {}, digits = '') {
      const [form, data] = [{ ...usual, ...given }, Buffer.from(digits, 'hex')];
      return pi_octospi_write(device, form.addr ?? 0, data, data.length, opOf(cmd, form));
    },
    async read(cmd, size, given = {}) {
      const [form, data] = [{ ...usual, ...given }, Buffer.alloc(size)];
      await pi_octospi_read(device, form.addr ?? 0, data, size, opOf(cmd, form));
      return data.toString('hex');
    },
    pause: (microseconds) => octospiDelay(device, microseconds),
  };
}

/** A board whose one device, `flash`, is this part. */
export function boardWith(part, more = {}) {
  const flash = { name: 'flash', bus: 'octospi', kind: 'flash', itf: 0, cs: 0, part };
  return {
    name: 'test',
    chip: 'any',
    devices: [{ ...flash, reserved: [], imageAddress: 0, ...more }],
  };
}

/** The target as a plainer controller would offer it. `requests` collects the kind of each. */
export function restricted(target, { spiModes = target.spiModes, limit = 2 ** 24, requests = [] }) {
  const open = async (device) => {
    const port = await target.open(device);
    const pass =
      (kind) =>
      (...args) => {
        requests.push(kind);
        if (kind === 'read' || kind === 'write') expect(args[2].length).to.be.at.most(limit);
        return port[kind](...args);
      };
    const kinds = ['configure', 'read', 'write', 'poll', 'digest', 'delay', 'close'];
    const limits = { readBytes: limit, writeBytes: limit };
    return {
      bus: 'octospi',
      limits,
      ...Object.fromEntries(kinds.map((kind) => [kind, pass(kind)])),
    };
  };
  return Object.create(target, {
    spiModes: { value: spiModes },
    open: { value: open },
    close: { value: () => target.close() },
  });
}

/** Inside `describe`: a new simulator for each test, with its trace in `lines`. */
export function useSimulator(options = {}) {
  const sim = { target: undefined, folder: undefined, lines: [] };
  beforeEach(async () => {
    sim.lines = [];
    sim.folder = scratchFolder();
    const trace = (_device, text) => sim.lines.push(text);
    sim.target = await openSimulator({ trace, ...options }, sim.folder);
  });
  afterEach(() => sim.target.close());
  return sim;
}
