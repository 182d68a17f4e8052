import { expect } from 'chai';
import fc from 'fast-check';
import { decodeFrame, frameBytes, openCamera, PIXEL_FORMATS } from '../../../src/index.js';
import { VirtualClock } from '../../../src/core/sim/clock.js';
import { sleep } from '../../../src/core/target/clock.js';
import { expectBytes, randomBytes } from '../../support/bytes.js';
import {
  noisePicture,
  numberedPictures,
  pictureOf,
  pixelAt,
  takeFrames,
  windowOf,
} from '../../support/camera.js';
import { SEEDED } from '../../support/environment.js';
import { failureOf } from '../../support/failure.js';
import { openSimulator } from '../../support/targets.js';

const GREY = { width: 4, height: 2, pixel: 'gray', framesPerSecond: 10 };

/** A target whose port has no features, as under V4L2. `fill(into, index)` gives each capture. */
function plainTarget(sensor, fill) {
  const calls = [];
  let index = 0;
  const note = (name) => async () => void calls.push(name);
  const port = {
    bus: 'cpi',
    features: [],
    sensor,
    ...Object.fromEntries(
      ['configure', 'start', 'stop', 'cancel', 'close'].map((name) => [name, note(name)]),
    ),
    async capture(into) {
      calls.push('capture');
      const frame = index++;
      return { frame, whole: true, timeUs: frame * 1e5, ...(await fill(into, frame)) };
    },
  };
  const board = { name: 'plain', chip: 'other', devices: [{ name: 'video', bus: 'cpi', itf: 0 }] };
  return { board, clock: new VirtualClock(), open: async () => port, port, calls } as never;
}

async function firstFrame(target, device, options) {
  await using camera = await openCamera(target, device, options);
  const [frame] = await takeFrames(camera, { count: 1 });
  return { ...frame, camera };
}

/** A size from 2x2 up, and any window on it. */
const windows = fc
  .record({ width: fc.integer({ min: 2, max: 13 }), height: fc.integer({ min: 2, max: 9 }) })
  .chain((size) => {
    const span = (length) =>
      fc
        .uniqueArray(fc.nat(length), { minLength: 2, maxLength: 2 })
        .map((ends) => ends.sort((a, b) => a - b));
    return fc.tuple(span(size.width), span(size.height)).map(([[x, right], [y, bottom]]) => {
      return { size, slice: { x, y, width: right - x, height: bottom - y } };
    });
  });

describe('a camera', () => {
  describe('on the simulator', () => {
    const targets = {};
    before(async () => {
      const sensors = ['HM01B0', 'HM01B0-RGGB', 'OV7670'];
      const devices = sensors.map((part, itf) => ({ name: part, bus: 'cpi', itf, part }));
      for (const chip of ['gap8', 'gap9']) {
        targets[chip] = await openSimulator({ board: { name: chip, chip, devices } });
      }
    });
    after(() => Promise.all(Object.values(targets).map((target) => target.close())));

    it('gives, for any slice, size and bypass mode, that part of the whole picture', async () => {
      const setups = fc.record({
        chip: fc.constantFrom('gap8', 'gap9'),
        part: fc.constantFrom('HM01B0', 'HM01B0-RGGB', 'OV7670'),
        format: fc.constantFrom('bypass-be', 'bypass-le'),
        dataSizeBits: fc.constantFrom(16, 32),
      });
      const check = async ({ size, slice }, { chip, part, ...mode }) => {
        const source = [noisePicture(size.width, size.height, part === 'HM01B0' ? 1 : 3)];
        const whole = (await firstFrame(targets[chip], part, { source })).picture();
        const sliced = await firstFrame(targets[chip], part, { source, slice, ...mode });
        expect(whole).to.include(size);
        if (part === 'HM01B0') expect(whole).to.deep.equal(source[0]);
        expect(sliced.picture()).to.deep.equal(windowOf(whole, slice));
      };
      await fc.assert(fc.asyncProperty(windows, setups, check), SEEDED);
    });

    it('keeps the colours of a mosaic after any offset, and names the new order', async () => {
      const source = [pictureOf(8, 8, () => [200, 100, 30])];
      for (const [x, y, order] of [
        [0, 0, 'rggb'],
        [1, 0, 'grbg'],
        [2, 1, 'gbrg'],
        [3, 3, 'bggr'],
      ]) {
        const slice = { x, y, width: 4, height: 3 };
        const { camera, picture, raw } = await firstFrame(targets.gap9, 'HM01B0-RGGB', {
          source,
          slice,
        });
        expect(camera.pixel).to.equal(`bayer_${order}8`);
        expect(picture()).to.deep.equal(windowOf(source[0], slice));
        expect(decodeFrame(raw(), { ...camera.size, pixel: camera.pixel })).to.deep.equal(
          picture(),
        );
        expectBytes(picture({ demosaic: false }).pixels, raw());
      }
    });

    it("reaches full white and keeps its colours through each of GAP9's RGB sequences", async () => {
      const source = [
        pictureOf(
          3,
          1,
          (x) =>
            [
              [255, 255, 255],
              [255, 130, 0],
              [0, 0, 255],
            ][x],
        ),
      ];
      for (const rgbSequence of [0, 1, 2, 3, 4, 5]) {
        for (const dataSizeBits of [undefined, 32]) {
          const frame = await firstFrame(targets.gap9, 'OV7670', {
            source,
            rgbSequence,
            dataSizeBits,
          });
          expect(frame.picture()).to.deep.equal(source[0]);
          const { pixel, size } = frame.camera;
          expect(pixel !== undefined).to.equal(rgbSequence % 5 === 0);
          if (pixel)
            expect(pixelAt(decodeFrame(frame.raw(), { ...size, pixel }), 1, 0)).to.deep.equal([
              248, 128, 0,
            ]);
        }
      }
    });

    it('gives GAP8 a luma filter for an RGB format, unless it is given another', async () => {
      const source = [pictureOf(2, 1, (x) => [255, 255 * x, 255 * x])];
      const luma = await firstFrame(targets.gap8, 'OV7670', { source, format: 'rgb565' });
      expect([...luma.picture().pixels]).to.deep.equal([0x4a, 0xfa]);
      const filter = { red: 0, green: 1, blue: 0, shift: 0 };
      const green = await firstFrame(targets.gap8, 'OV7670', { source, filter, dataSizeBits: 16 });
      expect([...green.picture().pixels]).to.deep.equal([0, 252]);
      expect([...green.raw()]).to.deep.equal([0, 0, 252, 0]);
    });

    it('shows a pattern that moves, and drops nothing for a reader that keeps up', async () => {
      await using camera = await openCamera(targets.gap9);
      const frames = await takeFrames(camera, { count: 12 });
      expect(
        new Set(frames.map((frame) => Buffer.from(frame.raw()).toString('hex'))).size,
      ).to.equal(12);
      expect(camera.statistics).to.include({ frames: 12, dropped: 0 });
      expect(camera.statistics.framesPerSecond).to.be.closeTo(30, 0.001);
    });

    for (const drop of [2, 70]) {
      it(`skips, then leaves out ${drop} after each frame, and calls neither a drop`, async () => {
        await using camera = await openCamera(targets.gap9, 'HM01B0', {
          source: numberedPictures(256),
          drop,
        });
        const frames = await takeFrames(camera, { count: 2, skip: 2 });
        expect(frames.map((frame) => frame.raw()[0])).to.deep.equal([
          2 * (drop + 1),
          3 * (drop + 1),
        ]);
        expect(camera.statistics.dropped).to.equal(0);
      });
    }

    it('counts only the wanted frames that a slow reader misses', async () => {
      await using camera = await openCamera(targets.gap9, 'HM01B0', {
        source: numberedPictures(256),
        drop: 1,
      });
      const shown = [];
      for await (const frame of camera.frames({ count: 5 })) {
        shown.push(frame.raw()[0]);
        await sleep(targets.gap9.clock, 250_000);
      }
      expect(shown).to.deep.equal([0, 2, 4, 10, 16]);
      expect(camera.statistics.dropped).to.equal(4);
    });

    it('stops at a signal, and can capture again', async () => {
      await using camera = await openCamera(targets.gap9);
      const controller = new AbortController();
      targets.gap9.clock.schedule(100_000, () => controller.abort());
      const error = await failureOf(takeFrames(camera, { signal: controller.signal }));
      expect(error.code).to.equal('INTERRUPTED');
      expect(await takeFrames(camera, { count: 2 })).to.have.length(2);
    });
  });

  describe('on a port with no features', () => {
    it('crops every pixel format on the host', async () => {
      const check = async ({ size, slice }, pixel) => {
        const sent = randomBytes(frameBytes({ ...size, pixel }));
        const target = plainTarget({ ...GREY, ...size, pixel }, (into) => {
          expect(into.length).to.equal(sent.length);
          into.set(sent);
        });
        const frame = await firstFrame(target, 'video', { slice });
        expect(frame.picture()).to.deep.equal(
          windowOf(decodeFrame(sent, { ...size, pixel }), slice),
        );
      };
      await fc.assert(fc.asyncProperty(windows, fc.constantFrom(...PIXEL_FORMATS), check), SEEDED);
    });

    it('skips and thins on the host, with two buffers queued from the start', async () => {
      const target = plainTarget(GREY, () => {});
      await using camera = await openCamera(target, 'video', { drop: 2 });
      const frames = await takeFrames(camera, { count: 3, skip: 1 });
      expect(frames.map((frame) => frame.number)).to.deep.equal([3, 6, 9]);
      expect(target.calls.slice(0, 4)).to.deep.equal(['configure', 'capture', 'capture', 'start']);
    });

    it('refuses a setting that the host cannot stand in for', async () => {
      for (const options of [{ format: 'bypass-le' }, { dataSizeBits: 8 }, { invertHsync: true }]) {
        const error = await failureOf(
          openCamera(
            plainTarget(GREY, () => {}),
            'video',
            options,
          ),
        );
        expect(error.message).to.match(/^This camera port has no /);
      }
    });

    it('asks for what the sensor sends if the target cannot say, or says something unknown', async () => {
      for (const unknown of [{ width: 0 }, { pixel: '' }, { pixel: 'mjpeg' }]) {
        const target = plainTarget({ ...GREY, ...unknown }, () => {});
        expect((await failureOf(openCamera(target))).hint).to.include('--pixel');
        const frame = await firstFrame(target, 'video', { size: GREY, pixel: 'rgb24' });
        expect(frame.raw()).to.have.length(24);
      }
    });

    it('throws a torn frame away with the buffer behind it, and counts both', async () => {
      const target = plainTarget(GREY, (_into, index) => ({ whole: index !== 1 }));
      await using camera = await openCamera(target);
      const frames = await takeFrames(camera, { count: 4 });
      expect(frames.map((frame) => frame.number)).to.deep.equal([0, 3, 4, 5]);
      expect(camera.statistics.dropped).to.equal(2);
      expect(target.calls.join()).to.include('stop,cancel,capture,capture,start');
    });

    it('gives up if no frame is ever whole', async () => {
      await using camera = await openCamera(plainTarget(GREY, () => ({ whole: false })));
      expect((await failureOf(takeFrames(camera, { count: 1 }))).code).to.equal('TORN_FRAMES');
    });

    it('counts drops by the time without frame numbers, and not at all without a rate', async () => {
      const fill = (_into, index) => ({ frame: undefined, timeUs: [0, 101_000, 398_000][index] });
      for (const [framesPerSecond, dropped] of [
        [10, 2],
        [0, undefined],
      ]) {
        await using camera = await openCamera(plainTarget({ ...GREY, framesPerSecond }, fill));
        await takeFrames(camera, { count: 3 });
        expect(camera.statistics.dropped).to.equal(dropped);
      }
    });

    it('waits a minute for a frame that is crossing the link, but not for a silent sensor', async () => {
      const target = plainTarget(GREY, () => sleep(target.clock, 60e6));
      await using camera = await openCamera(target);
      target.port.isFetching = true;
      expect(await takeFrames(camera, { count: 1 })).to.have.length(1);
      target.port.isFetching = false;
      expect((await failureOf(takeFrames(camera, { count: 1 }))).code).to.equal('NO_FRAME');
    });
  });
});
