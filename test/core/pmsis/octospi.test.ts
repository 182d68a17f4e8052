import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { randomBytes, sha256 } from '../../support/bytes.js';
import { failureOf } from '../../support/failure.js';
import { OCTORAM, openOctospi, RAM_OP, restricted, useSimulator } from '../../support/octospi.js';

const { pi_octospi_ioctl, pi_octospi_read, pi_octospi_write } = pmsis;
const READ_ID = { cmd: 0x9f, latency: 0, flags: 0x5201 };
const READ_FLASH = { cmd: 0x13, latency: 0, flags: 0x7241 };

async function read(device, address, size, op) {
  const bytes = Buffer.alloc(size);
  await pi_octospi_read(device, address, bytes, size, op);
  return bytes.toString('hex');
}

function write(device, address, digits, op) {
  return pi_octospi_write(device, address, Buffer.from(digits, 'hex'), digits.length / 2, op);
}

describe('the OctoSPI API', () => {
  const sim = useSimulator();

  it("has the vendor's flag values", () => {
    const values = {
      FLAG_CMD_SIZE_OFFSET: 0,
      FLAG_CMD_SIZE_0: 0,
      FLAG_CMD_SIZE_1: 0x1,
      FLAG_CMD_SIZE_2: 0x2,
      FLAG_ADDR_SIZE_OFFSET: 4,
      FLAG_ADDR_SIZE_0: 0,
      FLAG_ADDR_SIZE_1: 0x10,
      FLAG_ADDR_SIZE_2: 0x20,
      FLAG_ADDR_SIZE_3: 0x30,
      FLAG_ADDR_SIZE_4: 0x40,
      FLAG_LINE_OFFSET: 8,
      FLAG_CMD_RATE_OFFSET: 12,
      FLAG_CMD_DTR: 0,
      FLAG_ADDR_RATE_OFFSET: 13,
      FLAG_ADDR_DTR: 0,
      FLAG_DATA_RATE_OFFSET: 14,
      FLAG_DATA_DTR: 0,
      FLAG_DATA_RATE_MSB_OFFSET: 15,
      FLAG_DATA_DTR_LSB: 0,
      CMD_AUTO_RW_BIT_READ_OFFSET: 16,
      CMD_AUTO_RW_BIT_EN_OFFSET: 17,
      CMD_ADDR_OFFSET: 18,
      FLAG_LINE_OCTO: 0,
      FLAG_LINE_QUAD: 0x100,
      FLAG_LINE_SINGLE: 0x200,
      FLAG_CMD_STR: 0x1000,
      FLAG_ADDR_STR: 0x2000,
      FLAG_DATA_STR: 0x4000,
      FLAG_DATA_DTR_MSB: 0x8000,
      CMD_AUTO_RW_BIT_SET_READ: 0x10000,
      CMD_AUTO_RW_BIT_EN: 0x20000,
      CMD_ADDR_EVEN: 0x40000,
      IOCTL_SET_XIP_OP: 1,
      IOCTL_MBA: 3,
      TYPE_RAM: 1,
    };
    for (const [name, value] of Object.entries(values)) {
      expect(pmsis[`PI_OCTOSPI_${name}`], name).to.equal(value);
    }
  });

  it('resets a configuration', () => {
    const conf = Object.assign(new pmsis.pi_octospi_conf(), { cs: 1, mba: 2 ** 24 });
    pmsis.pi_octospi_conf_init(conf);
    expect(conf).to.include({ id: 0, cs: 0, mba: 0, type: pmsis.PI_OCTOSPI_TYPE_FLASH });
  });

  it("runs the vendor's sequence for its octal flash, word for word", async () => {
    const flash = await openOctospi(sim.target);
    const op = (cmd, latency, flags) => ({ cmd: cmd | 0x40000, latency, flags });
    await write(flash, 0, '', op(0x06, 0, 0x5201));
    await write(flash, 0, '02', op(0x72, 0, 0x7241));
    await write(flash, 0, '', op(0x06f9, 0, 0x0002));
    await write(flash, 0x100, '01020304', op(0x12ed, 0, 0x8042));
    expect(await read(flash, 0, 4, op(0x05fa, 4, 0x0042))).to.equal('03030303');
    await pmsis.octospiDelay(flash, 150);
    expect(await read(flash, 0x100, 4, op(0xee11, 20, 0x8042))).to.equal('01020304');
    expect(await read(flash, 0x101, 2, op(0xee11, 20, 0x8042))).to.equal('0203');
    expect(await read(flash, 0x100, 4, op(0xee11, 20, 0x0042))).to.equal('02010403');
  });

  it('takes a one-byte opcode from bits 15:8, as the PSRAM driver gives it', async () => {
    const ram = await openOctospi(sim.target, OCTORAM);
    await write(ram, 8, '0d00', { cmd: 0x4c000, latency: 1, flags: 0x1041 });
    expect(await read(ram, 8, 1, { cmd: 0x44000, latency: 5, flags: 0x1041 })).to.equal('0d');
  });

  it("sets the opcode's top bit from the direction", async () => {
    const ram = await openOctospi(sim.target, OCTORAM);
    for (const cmd of [0x20020, 0x30020]) {
      await write(ram, 0, '0000', { ...RAM_OP, cmd });
      await read(ram, 0, 2, { ...RAM_OP, cmd });
    }
    const sent = sim.lines.map((line) => /cmd (\w+)/.exec(line)[1]);
    expect(sent).to.deep.equal(['0xa0', '0x20', '0x20', '0xa0']);
  });

  it('reaches an odd address only with ADDR_EVEN', async () => {
    const ram = await openOctospi(sim.target, OCTORAM);
    await write(ram, 0, 'aabbccdd', RAM_OP);
    expect(await read(ram, 1, 2, RAM_OP)).to.equal('bbcc');
    expect(await read(ram, 1, 2, { ...RAM_OP, cmd: 0x20 })).to.equal('aabb');
  });

  it('uses a copy of the stored op where a transfer gives none, and keeps it', async () => {
    const flash = await openOctospi(sim.target);
    expect((await failureOf(read(flash, 0, 3, null))).hint).to.include('SET_OP');
    const op = { ...READ_ID };
    expect(pi_octospi_ioctl(flash, pmsis.PI_OCTOSPI_IOCTL_SET_OP, op)).to.equal(0);
    op.cmd = 0x05;
    expect(await read(flash, 0, 1, op)).to.equal('00');
    expect(await read(flash, 0, 3, null)).to.equal('c2803a');
  });

  it('returns -1 from an ioctl that is unknown or has a bad argument', async () => {
    const flash = await openOctospi(sim.target);
    const calls = [
      [9, 0],
      [0, 5],
      [1, { ...READ_ID, flags: 3 }],
      [3, 0x1000],
      [3, 2 ** 31],
    ];
    expect(calls.map((call) => pi_octospi_ioctl(flash, ...call))).to.deep.equal([
      -1, -1, -1, -1, -1,
    ]);
  });

  it('refuses an op that no controller could run, and sends nothing', async () => {
    const flash = await openOctospi(sim.target);
    const wrong = [
      ...[0x7203, 0x7251, 0x7301, 0x7281, 0x17201].map((flags) => ({ flags })),
      ...[0x9f60, 0x80000, -1].map((cmd) => ({ cmd })),
      { latency: 0.5 },
    ];
    for (const fields of wrong) {
      const error = await failureOf(read(flash, 0, 1, { ...READ_ID, ...fields }));
      expect(error.code, JSON.stringify(fields)).to.equal('INVALID_ARG');
    }
    const threeBytes = { cmd: 0x03, latency: 0, flags: 0x7231 };
    expect((await failureOf(read(flash, 2 ** 24, 1, threeBytes))).message).to.include(
      'does not fit',
    );
    const lines = pmsis.pi_octospi_read_2d(flash, 0, Buffer.alloc(2), 2, 2 ** 24, 1, threeBytes);
    expect((await failureOf(lines)).message).to.include('does not fit');
    expect(sim.lines).to.deep.equal([]);
  });

  it("keeps to the target's modes, and cuts to its limits only what has an address", async () => {
    const flash = await openOctospi(restricted(sim.target, { spiModes: ['1s'], limit: 32 }));
    expect(pmsis.octospiLimits(flash).readBytes).to.equal(32);
    expect((await failureOf(read(flash, 0, 2, RAM_OP))).message).to.include('no mode 8d');
    expect((await failureOf(read(flash, 0, 33, READ_ID))).code).to.equal('NOT_SUPPORTED');
    expect(await read(flash, 0, 64, READ_FLASH)).to.equal('ff'.repeat(64));
    expect(sim.lines).to.have.length(2);
  });

  it('reports a failure through the event, and through the cluster request', async () => {
    const flash = await openOctospi(sim.target);
    await pmsis.pi_octospi_close(flash);
    const event = pmsis.pi_evt_sig_init(new pmsis.pi_evt_t());
    pmsis.pi_octospi_read_async(flash, 0, Buffer.alloc(3), 3, READ_ID, event);
    await pmsis.pi_evt_wait(event);
    expect(pmsis.pi_evt_status_get(event)).to.equal(pmsis.PI_ERR_INVALID_STATE);
    const request = new pmsis.pi_cl_octospi_req_t();
    pmsis.pi_cl_octospi_read(flash, 0, Buffer.alloc(3), 3, READ_ID, request);
    expect((await failureOf(pmsis.pi_cl_octospi_read_wait(request))).code).to.equal('NOT_OPEN');
  });

  it('moves rectangles with events and from the cluster', async () => {
    const ram = await openOctospi(sim.target, OCTORAM);
    const withEvent = (call, ...args) => {
      const event = pmsis.pi_evt_sig_init(new pmsis.pi_evt_t());
      call(ram, ...args, RAM_OP, event);
      return pmsis.pi_evt_wait(event);
    };
    const fromCluster = (call, ...args) => {
      const request = new pmsis.pi_cl_octospi_req_t();
      call(ram, ...args, RAM_OP, request);
      return pmsis.pi_cl_octospi_write_wait(request);
    };
    await withEvent(pmsis.pi_octospi_write_2d_async, 0, Buffer.of(1, 2), 2, 4, 1);
    await fromCluster(pmsis.pi_cl_octospi_write_2d, 1, Buffer.of(3, 4), 2, 4, 1);
    await fromCluster(pmsis.pi_cl_octospi_copy_2d, 2, Buffer.of(5, 6), 2, 4, 1, 0);
    await fromCluster(pmsis.pi_cl_octospi_copy, 3, Buffer.of(7), 1, 0);
    expect(await read(ram, 0, 8, RAM_OP)).to.equal('0103050702040600');
    const copies = [0, 1, 2].map(() => Buffer.alloc(2));
    await withEvent(pmsis.pi_octospi_read_2d_async, 0, copies[0], 2, 4, 1);
    await fromCluster(pmsis.pi_cl_octospi_read_2d, 1, copies[1], 2, 4, 1);
    await fromCluster(pmsis.pi_cl_octospi_copy_2d, 2, copies[2], 2, 4, 1, 1);
    expect([...Buffer.concat(copies)]).to.deep.equal([1, 2, 3, 4, 5, 6]);
  });

  it('polls and digests on the target', async () => {
    const ram = await openOctospi(sim.target, OCTORAM);
    const data = randomBytes(1000);
    await pi_octospi_write(ram, 0, data, data.length, RAM_OP);
    const digest = await pmsis.octospiDigest(ram, 0, data.length, RAM_OP);
    expect(Buffer.from(digest).toString('hex')).to.equal(sha256(data));
    const times = { errorMask: 0, intervalUs: 1, timeoutUs: 10 };
    const poll = { ...times, op: RAM_OP, address: 2, size: 2, mask: 0xff, value: data[2] };
    expect(await pmsis.octospiPoll(ram, poll)).to.equal(data.readUInt16LE(2));
  });

  it('refills with the XIP op, and holds refills but not transfers while locked', async () => {
    const ram = await openOctospi(sim.target, { ...OCTORAM, xip_en: 1 });
    const fetched = Buffer.alloc(2);
    expect((await failureOf(pmsis.octospiXipRead(ram, 0, fetched))).hint).to.include('SET_XIP_OP');
    pi_octospi_ioctl(ram, pmsis.PI_OCTOSPI_IOCTL_SET_XIP_OP, RAM_OP);
    await pmsis.pi_octospi_xip_lock(ram);
    const refill = pmsis.octospiXipRead(ram, 0, fetched);
    await write(ram, 0, 'beef', RAM_OP);
    expect(fetched.toString('hex')).to.equal('0000');
    await pmsis.pi_octospi_xip_unlock(ram);
    await refill;
    expect(fetched.toString('hex')).to.equal('beef');
  });

  describe('with a mapping base address', () => {
    const BASE = 0x400_0000;

    it('subtracts the base, and refuses an address that no open chip has', async () => {
      const ram = await openOctospi(sim.target, { ...OCTORAM, mba: BASE });
      await write(ram, BASE + 2, 'beef', RAM_OP);
      expect((await failureOf(read(ram, 2, 2, RAM_OP))).message).to.include('No open chip');
      expect(pi_octospi_ioctl(ram, pmsis.PI_OCTOSPI_IOCTL_MBA, 0)).to.equal(0);
      expect(await read(ram, 2, 2, RAM_OP)).to.equal('beef');
    });

    it('lets the address pick the chip, but not in mid-transfer', async () => {
      const flash = await openOctospi(sim.target);
      const ram = await openOctospi(sim.target, { ...OCTORAM, mba: BASE });
      await write(flash, BASE, 'beef', RAM_OP);
      expect(await read(ram, BASE, 2, RAM_OP)).to.equal('beef');
      await read(ram, 0, 2, READ_FLASH);
      expect(sim.lines.at(-1)).to.match(/\(read\)$/);
      expect((await failureOf(read(flash, BASE - 1, 2, READ_FLASH))).code).to.equal(
        'NOT_SUPPORTED',
      );
    });

    it('leaves the chip drivers on their own chips', async () => {
      await openOctospi(sim.target, { ...OCTORAM, mba: 2 ** 24 });
      await using flash = await pmsis.openFlash(sim.target, 'octoflash');
      const bytes = Buffer.alloc(2);
      await flash.program(2 ** 25, Buffer.of(1, 2));
      await flash.read(2 ** 25, bytes);
      expect([...bytes]).to.deep.equal([1, 2]);
    });
  });
});
