import { expect } from 'chai';
import { setTemperature } from '../../../src/core/sim/i3c/temperature.js';
import * as pidev from '../../../src/index.js';
import { failureOf } from '../../support/failure.js';
import { get, i3cBoard, openI3c, set, xfer } from '../../support/i3c.js';
import { openSimulator } from '../../support/targets.js';

const [SETAASA, SETNEWDA, GETPID, GETSTATUS] = [0x29, 0x88, 0x8d, 0x90];

describe('the simulated I3C bus', () => {
  let target, bus;
  afterEach(() => target.close());

  async function start(...targets) {
    target = await openSimulator(targets.length > 0 ? { board: i3cBoard(...targets) } : {});
    bus = await openI3c(target);
  }
  const warm = (celsius) => setTemperature(target, { name: 'i3c' }, { address: 0x48, celsius });
  const wait = (microseconds) => new Promise((done) => target.clock.schedule(microseconds, done));

  async function takeInterrupts() {
    let taken = 0;
    for (; (await get(bus, GETSTATUS, 0x48)) === '0001'; taken++) await pidev.i3cNextInterrupt(bus);
    return taken;
  }

  it('has an EEPROM that is deaf for the 5 ms of a write', async () => {
    await start();
    await xfer(bus, 'w3@0x50 0 5 0xaa');
    await wait(4900);
    expect((await failureOf(xfer(bus, 'w0@0x50'))).code).to.equal('NACK');
    await wait(100);
    expect(await xfer(bus, 'w2@0x50 0 5 r1')).to.equal('aa');
  });

  it('has an EEPROM that writes only at a stop', async () => {
    await start();
    expect(await xfer(bus, 'w3@0x50 0 5 0xaa w2 0 5 r1')).to.equal('ff');
    expect(await xfer(bus, 'w2@0x50 0 5 r1')).to.equal('ff');
  });

  it('takes nine clocks for each byte', async () => {
    await start();
    pidev.pi_i3c_ioctl(bus, pidev.PI_I3C_CTRL_SET_MAX_BAUDRATE, 100_000);
    const startUs = target.clock.nowUs();
    await xfer(bus, 'r9@0x50');
    expect(target.clock.nowUs() - startUs).to.equal(900);
  });

  it('encodes temperatures as the datasheet does', async () => {
    await start();
    for (const [celsius, word] of [
      [26.375, '1a60'],
      [-25, 'e700'],
      [-0.0625, 'fff0'],
      [125, '7d00'],
    ]) {
      warm(celsius);
      expect(await xfer(bus, 'w1@0x48 0 r2 w1@0x4c 0 r2')).to.equal(`${word} 1900`);
    }
  });

  it('keeps Temp read-only and still in shutdown, until a one-shot', async () => {
    await start();
    await xfer(bus, 'w3@0x48 0 1 2 w2 1 0x29');
    warm(30);
    expect(await xfer(bus, 'w1@0x48 0 r2')).to.equal('1900');
    expect(await xfer(bus, 'w2@0x48 1 0xa9 r1 w1 0 r2')).to.equal('29 1e00');
  });

  it('interrupts with hysteresis, and misses no crossing between two requests', async () => {
    await start();
    await set(bus, SETAASA);
    for (const [temperatures, interrupts] of [
      [[79.9], 0],
      [[80], 1],
      [[90, 75, 85], 0],
      [[74.9], 1],
      [[100, 0, 100, 25], 4],
    ]) {
      temperatures.forEach(warm);
      expect(await takeInterrupts(), String(temperatures)).to.equal(interrupts);
    }
  });

  it('raises no interrupt without a dynamic address', async () => {
    await start();
    warm(100);
    await set(bus, SETAASA);
    expect(await takeInterrupts()).to.equal(0);
  });

  it('arbitrates by PID, and a scan steps over legacy and reserved addresses', async () => {
    const crowd = Array.from({ length: 56 }, (_, n) => ({ part: 'registers', pid: 1000 - n }));
    await start({ part: 'registers', address: 0x09 }, ...crowd);
    const { targets, legacy } = await pidev.scanI3cBus(bus);
    const addresses = targets.map(({ address }) => address);
    expect(targets.map(({ pid }) => pid)).to.deep.equal(crowd.map(({ pid }) => pid).reverse());
    expect(addresses.slice(0, 2)).to.deep.equal([0x08, 0x0a]);
    expect(addresses.slice(-4)).to.deep.equal([0x3d, 0x3f, 0x40, 0x41]);
    expect(legacy).to.deep.equal([0x09]);
  });

  it('scans a bus of legacy devices, on which a broadcast is not acknowledged', async () => {
    await start({ part: '24C256', address: 0x57 });
    expect(await pidev.scanI3cBus(bus)).to.deep.equal({ targets: [], legacy: [0x57] });
    expect((await failureOf(set(bus, SETAASA))).details.address).to.equal(0x7e);
  });

  it('notes a bad payload as a protocol error, until the status is read', async () => {
    await start();
    await set(bus, SETAASA);
    for (const payload of [[0x61], [0x7e << 1], [0x60, 0x00]]) {
      await set(bus, SETNEWDA, 0x48, ...payload);
      expect([await get(bus, GETSTATUS, 0x48), await get(bus, GETSTATUS, 0x48)]).to.eql([
        '0020',
        '0000',
      ]);
    }
  });

  it('lets the zeros win when two targets share an address', async () => {
    await start();
    await set(bus, SETAASA);
    await set(bus, SETNEWDA, 0x4c, 0x48 << 1);
    warm(0x0f);
    expect(await get(bus, GETPID, 0x48)).to.equal('0236152a0090');
    expect(await xfer(bus, 'w1@0x48 0 r2')).to.equal('0900');
  });

  it('has register maps with presets, read-only registers and a pointer that wraps', async () => {
    const registers = [
      { address: 0, bytes: [0x6c], readOnly: true },
      { address: 0x1fe, bytes: [1, 2] },
    ];
    await start({ part: 'registers', address: 0x20, pointerBytes: 2, size: 0x200, registers });
    expect(await xfer(bus, 'w2@0x20 1 0xfe r4')).to.equal('01026c00');
    expect(await xfer(bus, 'w5@0x20 1 0xff 7+ w2 1 0xfe r2 r2')).to.equal('0107 6c09');
  });

  const map = { part: 'registers', address: 0x20 };
  const preset = (address, ...bytes) => ({ address, bytes });
  for (const [mistake, problem] of [
    [{ part: 'BMP280', address: 0x76 }, 'part must be P3T1755, 24C256 or registers'],
    [{ part: 'P3T1755' }, 'address is missing'],
    [{ part: 'P3T1755', address: 0x49, size: 4 }, 'size is only for'],
    [{ part: '24C256', address: 0x20 }, 'address must be from 0x50 to 0x57'],
    [{ part: 'registers' }, 'address is missing'],
    [{ ...map, address: 0x48 }, 'address is already taken by targets[0]'],
    [{ ...map, address: 0x7e }, 'address 0x7e is reserved'],
    [{ ...map, pid: 0x0236152a0090 }, 'pid is already taken by targets[0]'],
    [{ ...map, bcr: 1 }, 'bcr needs a pid'],
    [{ ...map, size: 257 }, 'size above 256'],
    [{ ...map, registers: [preset(255, 1, 2)] }, 'registers[0] goes beyond'],
    [{ ...map, registers: [preset(0, 1, 2), preset(1, 3)] }, 'registers[1] overlaps registers[0]'],
  ]) {
    it(`names the field in a board whose ${problem}`, async () => {
      const error = await failureOf(start({ part: 'P3T1755', address: 0x48 }, mistake));
      expect(error.code).to.equal('BAD_BOARD');
      expect(error.message).to.contain(`devices[0].targets[1].${problem}`);
    });
  }
});
