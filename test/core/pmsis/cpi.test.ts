import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { sleep } from '../../../src/core/target/clock.js';
import { workedVectors } from '../../contract/cpi-vectors.js';
import { captureBuffers, numberedPictures, openCpi, wire } from '../../support/camera.js';
import { failureOf } from '../../support/failure.js';
import { openSimulator } from '../../support/targets.js';

const FRAME_US = 1e6 / 30;

function onBoard(board) {
  const use = { target: undefined };
  beforeEach(async () => (use.target = await openSimulator({ board })));
  afterEach(() => use.target.close());
  return use;
}

async function expectRefusal(work, words) {
  const error = await failureOf(work);
  expect(error.code).to.equal('NOT_SUPPORTED');
  expect(error.message).to.include(words);
}

describe('the CPI API', () => {
  describe('on GAP8', () => {
    const use = onBoard('gapuino');
    workedVectors(use, 'gap8');

    it('stores black in an RGB format until the filter is set', async () => {
      await using device = await openCpi(use.target, { pictures: [wire('ffff')] });
      await pmsis.pi_cpi_set_format(device, pmsis.PI_CPI_FORMAT_RGB565);
      expect([...(await captureBuffers(device, 2))[0]]).to.deep.equal([0, 0]);
    });

    it('refuses what only GAP9 has, and keeps its settings', async () => {
      await expectRefusal(openCpi(use.target, { datasize: 24 }), 'GAP8 has no data size of 24');
      await using device = await openCpi(use.target, { pictures: [wire('1234')] });
      await expectRefusal(pmsis.pi_cpi_set_rgb_sequence(device, 0), 'GAP8 has no RGB sequence');
      await expectRefusal(pmsis.pi_cpi_set_sync_polarity(device, 1, 0), 'only GAP9 has');
      await expectRefusal(pmsis.pi_cpi_set_format(device, pmsis.PI_CPI_FORMAT_RGB888), 'RGB888');
      await pmsis.pi_cpi_set_frame_drop(device, 1);
      expect([...(await captureBuffers(device, 2))[0]]).to.deep.equal([0x12, 0x34]);
    });
  });

  describe('on GAP9', () => {
    const use = onBoard('gap9-evk');
    workedVectors(use, 'gap9');

    it('refuses the filter', async () => {
      await using device = await openCpi(use.target);
      await expectRefusal(pmsis.pi_cpi_set_filter(device, 1, 1, 1, 0), 'GAP9 has no filter');
      expect(pmsis.cpiFeatures(device)).to.not.include('filter');
    });
  });

  describe('with sensors of both polarities', () => {
    const parts = ['OV7670', 'OV7670-INVERTED'];
    const devices = parts.map((part, itf) => ({ name: `camera${itf}`, bus: 'cpi', itf, part }));
    const use = onBoard({ name: 'two', chip: 'gap9', devices });

    it('sees the picture only if HSYNC matches, at either edge of VSYNC', async () => {
      for (const itf of [0, 1]) {
        await using device = await openCpi(use.target, { itf, pictures: [wire('ff')] });
        for (const [vsync, hsync] of [
          [0, 0],
          [0, 1],
          [1, 0],
          [1, 1],
        ]) {
          await pmsis.pi_cpi_set_sync_polarity(device, vsync, hsync);
          const level = hsync === itf ? 0xff : 0;
          for (const buffer of await captureBuffers(device, 2, 2)) {
            expect([...buffer]).to.deep.equal([level, level]);
          }
        }
      }
    });
  });

  describe('on the demo board', () => {
    const use = onBoard('demo');

    it('has the defaults and the values of the C header', () => {
      const conf = Object.assign(new pmsis.pi_cpi_conf(), { itf: 3, datasize: 8 });
      pmsis.pi_cpi_conf_init(conf);
      expect({ ...conf }).to.deep.equal({ device: 4, itf: 0, datasize: 16 });
      const names = ['RGB565', 'RGB555', 'RGB444', 'RGB888', 'BYPASS_LITEND', 'BYPASS_BIGEND'];
      expect(names.map((name) => pmsis[`PI_CPI_FORMAT_${name}`])).to.deep.equal([0, 1, 2, 3, 4, 5]);
    });

    it('returns -1 for an interface that has no camera', async () => {
      const device = new pmsis.pi_device(use.target);
      pmsis.pi_open_from_conf(device, Object.assign(new pmsis.pi_cpi_conf(), { itf: 7 }));
      expect(await pmsis.pi_cpi_open(device)).to.equal(-1);
      expect(device.lastError).to.have.property('code', 'NO_DEVICE');
    });

    it('refuses values that do not fit their registers', async () => {
      await using device = await openCpi(use.target);
      const calls = [
        () => openCpi(use.target, { datasize: 2 }),
        () => pmsis.pi_cpi_set_format(device, 6),
        () => pmsis.pi_cpi_set_rowlen(device, 0x10000),
        () => pmsis.pi_cpi_set_frame_drop(device, 64),
        () => pmsis.pi_cpi_set_filter(device, 256, 0, 0, 0),
        () => pmsis.pi_cpi_set_filter(device, 0, 0, 0, 16),
        () => pmsis.pi_cpi_set_rgb_sequence(device, 8),
        () => pmsis.pi_cpi_set_slice(device, -1, 0, 1, 1),
        () => pmsis.pi_cpi_capture(device, new Uint8Array(4), 5),
        () => pmsis.pi_cpi_capture(device, new Uint8Array(4), 0),
      ];
      for (const call of calls) expect((await failureOf(call)).code, call).to.equal('INVALID_ARG');
    });

    it('takes the time of a frame to capture one', async () => {
      await using device = await openCpi(use.target);
      await pmsis.pi_cpi_control_start(device);
      await pmsis.pi_cpi_capture(device, new Uint8Array(324 * 244), 324 * 244);
      expect(use.target.clock.nowUs()).to.be.closeTo(FRAME_US, 1);
    });

    it('starts, and changes a setting, only at the next frame', async () => {
      await using device = await openCpi(use.target, { pictures: [wire('01020304')] });
      const buffer = new Uint8Array(8);
      await sleep(use.target.clock, 0.5 * FRAME_US);
      const filled = pmsis.cpiCapture(device, buffer);
      await pmsis.pi_cpi_control_start(device);
      await sleep(use.target.clock, FRAME_US);
      await pmsis.pi_cpi_set_format(device, pmsis.PI_CPI_FORMAT_BYPASS_LITEND);
      expect(await filled).to.include({ frame: 1, whole: true });
      expect(buffer.join('')).to.equal('12342143');
    });

    it('loses the frames that begin while no buffer is queued', async () => {
      await using device = await openCpi(use.target, { pictures: numberedPictures(10, 2, 1) });
      const buffer = new Uint8Array(2);
      await pmsis.pi_cpi_control_start(device);
      await pmsis.pi_cpi_capture(device, buffer, 2);
      await sleep(use.target.clock, 3.5 * FRAME_US);
      await pmsis.pi_cpi_capture(device, buffer, 2);
      expect([...buffer]).to.deep.equal([5, 5]);
    });

    it('loses the bytes between two buffers only if the second is late', async () => {
      await using device = await openCpi(use.target, { pictures: [wire(Array(100).keys())] });
      const buffer = new Uint8Array(10);
      const firstBytes = [];
      await pmsis.pi_cpi_control_start(device);
      for (const pauseUs of [0, 0, 0.45 * FRAME_US]) {
        await sleep(use.target.clock, pauseUs);
        await pmsis.pi_cpi_capture(device, buffer, 10);
        firstBytes.push(buffer[0]);
      }
      expect(firstBytes).to.deep.equal([0, 10, 70]);
    });

    it('loses nothing between small buffers of a fast sensor', async () => {
      const sent = Uint8Array.from({ length: 200_000 }, (_, at) => at % 251);
      await using device = await openCpi(use.target, { pictures: [wire(sent, 100)] });
      const received = new Uint8Array(300);
      await pmsis.pi_cpi_control_start(device);
      for (let at = 0; at < 300; at += 3)
        await pmsis.pi_cpi_capture(device, received.subarray(at), 3);
      expect(received).to.deep.equal(sent.subarray(0, 300));
    });

    it('marks a buffer that a stop has torn', async () => {
      await using device = await openCpi(use.target);
      const filled = pmsis.cpiCapture(device, new Uint8Array(324 * 244));
      await pmsis.pi_cpi_control_start(device);
      await sleep(use.target.clock, 0.5 * FRAME_US);
      await pmsis.pi_cpi_control_stop(device);
      await pmsis.pi_cpi_control_start(device);
      expect(await filled).to.include({ frame: 0, whole: false });
    });

    it('loses the odd last byte of each line', async () => {
      await using device = await openCpi(use.target, { pictures: [wire('010203040506', 2)] });
      expect((await captureBuffers(device, 4))[0].join('')).to.equal('1245');
    });

    it('shears a slice with the wrong row length, and ends slicing with a width of 0', async () => {
      await using device = await openCpi(use.target, { pictures: [wire(Array(24).keys(), 3)] });
      const firstOfEachPair = async (size) =>
        [...(await captureBuffers(device, size))[0]].filter((_, at) => at % 2 === 0);
      await pmsis.pi_cpi_set_slice(device, 0, 0, 1, 3);
      expect(await firstOfEachPair(6)).to.deep.equal([0, 8, 16]);
      await pmsis.pi_cpi_set_rowlen(device, 5);
      expect(await firstOfEachPair(6)).to.deep.equal([0, 10, 20]);
      await pmsis.pi_cpi_set_slice(device, 0, 0, 0, 0);
      expect(await firstOfEachPair(6)).to.deep.equal([0, 2, 4]);
    });

    it('times out on a slice outside the frame, but not on a long wait for a good one', async () => {
      await using device = await openCpi(use.target, { pictures: [wire('0102')] });
      await pmsis.pi_cpi_set_frame_drop(device, 63);
      await captureBuffers(device, 20);
      expect(use.target.clock.nowUs()).to.be.above(15e6);
      await pmsis.pi_cpi_set_slice(device, 0, 9, 1, 1);
      expect(await failureOf(captureBuffers(device, 2))).to.include({
        code: 'NO_FRAME',
        kind: 'timeout',
      });
    });

    it('sets no alarm while it is started and no buffer is queued', async () => {
      await using device = await openCpi(use.target);
      await pmsis.pi_cpi_control_start(device);
      await pmsis.pi_cpi_capture(device, new Uint8Array(8), 8);
      const beforeUs = use.target.clock.nowUs();
      for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
      expect(use.target.clock.nowUs()).to.equal(beforeUs);
    });
  });

  it('bounds a blocking capture on a port that nobody starts', async () => {
    await using target = await openSimulator({ timeoutMs: 1 });
    await using device = await openCpi(target);
    const error = await failureOf(pmsis.pi_cpi_capture(device, new Uint8Array(8), 8));
    expect(error.hint).to.include('pi_cpi_control_start');
  });
});
