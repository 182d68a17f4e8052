/** Pictures, and camera ports to show them to. */
import { expect } from 'chai';
import * as pmsis from '../../src/index.js';
import { openDevice } from '../../src/core/pmsis/device.js';
import { randomBytes } from './bytes.js';

/** `valueAt(x, y)` gives a grey level, or `[red, green, blue]`. */
export function pictureOf(width, height, valueAt) {
  const values = Array.from({ length: width * height }, (_, at) =>
    valueAt(at % width, Math.floor(at / width)),
  );
  const channels = Array.isArray(values[0]) ? 3 : 1;
  return { width, height, channels, pixels: Uint8Array.from(values.flat()) } as pmsis.Picture;
}

export function noisePicture(width, height, channels, seed = 1) {
  const pixels = new Uint8Array(randomBytes(width * height * channels, seed));
  return { width, height, channels, pixels };
}

export function pixelAt({ width, channels, pixels }, x, y) {
  const at = (y * width + x) * channels;
  return [...pixels.subarray(at, at + channels)];
}

export function windowOf(picture, { x, y, width, height }) {
  return pictureOf(width, height, (column, row) => {
    const pixel = pixelAt(picture, x + column, y + row);
    return picture.channels === 1 ? pixel[0] : pixel;
  });
}

/** Frames of one grey level each: 0, 1, 2 and so on. */
export function numberedPictures(count, width = 4, height = 2) {
  return Array.from({ length: count }, (_, frame) => pictureOf(width, height, () => frame));
}

/** The grey sensor sends its picture as it is, so this puts any bytes on the wire. */
export function wire(bytes, lines = 1) {
  const pixels = Uint8Array.from(typeof bytes === 'string' ? Buffer.from(bytes, 'hex') : bytes);
  return { width: pixels.length / lines, height: lines, channels: 1 as const, pixels };
}

/** An open port, which `await using` closes. With `pictures`, its sensor shows them. */
export async function openCpi(target, { pictures = undefined, ...fields } = {}) {
  const conf = Object.assign(new pmsis.pi_cpi_conf(), fields);
  const device = await openDevice(target, conf, pmsis.pi_cpi_open);
  if (pictures) await pmsis.cpiShow(device, pictures);
  return Object.assign(device, { [Symbol.asyncDispose]: () => pmsis.pi_cpi_close(device) });
}

/** As firmware does it: queues buffers of these sizes, starts, waits for them all and stops. */
export async function captureBuffers(device, ...sizes) {
  const buffers = sizes.map((size) => new Uint8Array(size));
  const events = buffers.map((buffer) => {
    const event = pmsis.pi_evt_sig_init(new pmsis.pi_evt_t());
    pmsis.pi_cpi_capture_async(device, buffer, buffer.length, event);
    return event;
  });
  await pmsis.pi_cpi_control_start(device);
  for (const event of events) {
    await pmsis.pi_evt_wait(event);
    if (event.error) throw event.error;
  }
  await pmsis.pi_cpi_control_stop(device);
  return buffers;
}

export async function takeFrames(camera, options) {
  const frames = [];
  for await (const frame of camera.frames(options)) frames.push(frame);
  return frames;
}

/** The one picture in a PNG, PGM or PPM file. */
export function pictureIn(bytes) {
  return pmsis.decodePictures('picture', bytes)[0];
}

/** The header of a grey Y4M video, and its frames. It must end with a whole frame. */
export function greyVideo(bytes, frameBytes) {
  const start = bytes.indexOf('\n') + 1;
  const frames = [];
  for (let at = start; at < bytes.length; at += 6 + frameBytes) {
    expect(bytes.toString('latin1', at, at + 6)).to.equal('FRAME\n');
    frames.push(bytes.subarray(at + 6, at + 6 + frameBytes));
    expect(frames.at(-1)).to.have.length(frameBytes);
  }
  return { header: bytes.toString('latin1', 0, start - 1), frames };
}
