/**
 * The camera port API. Calls take effect in their order, awaited or not, and settings apply from
 * the next frame. A call rejects if it fails or if the chip lacks what it asks for.
 */
import type { CpiSettings } from '../../target/cpi-port.js';
import { openPort } from '../../target/target.js';
import { toError } from '../../support/errors.js';
import { checkUnsigned, invalidArgument, sizedBuffer } from '../arguments.js';
import { complete, transferTimedOut } from '../completion.js';
import { closeDevice, deviceAt, openWith, type pi_device, stateOf } from '../device.js';
import { type pi_evt_t, takeForTransfer } from '../event.js';
import type { pi_cpi_conf, pi_cpi_format_e } from './conf.js';
import { CPI_FORMATS, MAX_FRAME_DROP, RGB_SEQUENCES } from './registers.js';
import { CpiState } from './state.js';

const MAX_COORDINATE = 0xffff;

function checkDataSize(bits: number): CpiSettings['dataSizeBits'] {
  if (bits === 8 || bits === 16 || bits === 24 || bits === 32) return bits;
  throw invalidArgument(`datasize must be 8, 16, 24 or 32 bits, not ${String(bits)}.`);
}

/**
 * Resolves to 0, or to -1 with the reason in `device.lastError`. The port is stopped, and stores
 * whole frames in `PI_CPI_FORMAT_BYPASS_BIGEND`.
 */
export function pi_cpi_open(device: pi_device): Promise<number> {
  return openWith(device, async (target, conf: pi_cpi_conf) => {
    const dataSizeBits = checkDataSize(conf.datasize);
    const camera = deviceAt(target, 'cpi', checkUnsigned('itf', conf.itf, 0xff));
    const state = new CpiState(target, camera, await openPort(target, camera));
    try {
      await state.set({ dataSizeBits });
    } catch (error) {
      await state.close();
      throw error;
    }
    return state;
  });
}

/** Buffers that are still queued fail. */
export function pi_cpi_close(device: pi_device): Promise<void> {
  return closeDevice(device);
}

/** Queues a buffer, and resolves when it is full. Buffers know nothing of frames. */
export async function pi_cpi_capture(
  device: pi_device,
  buffer: Uint8Array,
  bufferlen: number,
): Promise<void> {
  await stateOf(device, CpiState).capture(sizedBuffer(buffer, bufferlen), true);
}

/** If the event's timeout runs out, every queued buffer is taken back and fails. */
export function pi_cpi_capture_async(
  device: pi_device,
  buffer: Uint8Array,
  bufferlen: number,
  task: pi_evt_t,
): void {
  takeForTransfer(task);
  const { timeoutUs } = task;
  const limit = new AbortController();
  const expire = (): void => limit.abort(transferTimedOut(timeoutUs));
  const timer = timeoutUs > 0 ? device.target.clock.schedule(timeoutUs, expire) : undefined;
  const capture = async (): Promise<void> => {
    await stateOf(device, CpiState).capture(sizedBuffer(buffer, bufferlen), false, limit.signal);
  };
  capture()
    .finally(() => timer?.cancel())
    .then(
      () => complete(task),
      (error) => complete(task, toError(error)),
    );
}

/** Capturing begins with the next frame. */
export async function pi_cpi_control_start(device: pi_device): Promise<void> {
  await stateOf(device, CpiState).setStarted(true);
}

/** Buffers stay queued. */
export async function pi_cpi_control_stop(device: pi_device): Promise<void> {
  await stateOf(device, CpiState).setStarted(false);
}

export async function pi_cpi_set_format(device: pi_device, format: pi_cpi_format_e): Promise<void> {
  checkUnsigned('The format', format, CPI_FORMATS.length - 1);
  await stateOf(device, CpiState).set({ format: CPI_FORMATS[format] });
}

/**
 * The length of the sensor's rows, which slicing needs. GAP8 counts it in stored bytes; any other
 * chip in samples, which are pairs of wire bytes (three in RGB888). It starts out as the sensor's.
 */
export async function pi_cpi_set_rowlen(device: pi_device, rowlen: number): Promise<void> {
  const rowLength = checkUnsigned('rowlen', rowlen, MAX_COORDINATE);
  await stateOf(device, CpiState).set({ rowLength });
}

/** Keeps a frame, skips this many, and so on. */
export async function pi_cpi_set_frame_drop(
  device: pi_device,
  nb_frame_dropped: number,
): Promise<void> {
  const frameDrop = checkUnsigned('The frame drop', nb_frame_dropped, MAX_FRAME_DROP);
  await stateOf(device, CpiState).set({ frameDrop });
}

/** GAP8 only. The RGB formats store `(R * r + G * g + B * b) >> shift`, which wraps. */
export async function pi_cpi_set_filter(
  device: pi_device,
  r_coeff: number,
  g_coeff: number,
  b_coeff: number,
  shift: number,
): Promise<void> {
  const filter = {
    red: checkUnsigned('The red coefficient', r_coeff, 0xff),
    green: checkUnsigned('The green coefficient', g_coeff, 0xff),
    blue: checkUnsigned('The blue coefficient', b_coeff, 0xff),
    shift: checkUnsigned('The shift', shift, 15),
  };
  await stateOf(device, CpiState).set({ filter });
}

/**
 * GAP9 only: 0 RGB, 1 RBG, 2 GRB, 3 GBR, 4 BRG, 5 BGR, from the high byte down, so memory has them
 * in reverse. On a board with the features of both chips, it turns the filter off.
 */
export async function pi_cpi_set_rgb_sequence(device: pi_device, rgb_seq: number): Promise<void> {
  const state = stateOf(device, CpiState);
  state.require('rgb-sequence');
  // The field has three bits, and the chip takes its two spare values as 0.
  const rgbSequence = checkUnsigned('rgb_seq', rgb_seq, 7) < RGB_SEQUENCES.length ? rgb_seq : 0;
  await state.set({ rgbSequence, filter: undefined });
}

/** `x` and `w` are in the unit of `rowlen`, and `y` and `h` in rows. A `w` of 0 ends slicing. */
export async function pi_cpi_set_slice(
  device: pi_device,
  x: number,
  y: number,
  w: number,
  h: number,
): Promise<void> {
  for (const [name, value] of Object.entries({ x, y, w, h })) {
    checkUnsigned(name, value, MAX_COORDINATE);
  }
  const slice = w === 0 ? undefined : { x, y, width: w, height: h };
  await stateOf(device, CpiState).set({ slice });
}

/** GAP9 only. Each flag inverts its signal. */
export async function pi_cpi_set_sync_polarity(
  device: pi_device,
  vsync_pol_ena: number,
  hsync_pol_ena: number,
): Promise<void> {
  const state = stateOf(device, CpiState);
  state.require('sync-polarity');
  await state.set({ invertVsync: Boolean(vsync_pol_ena), invertHsync: Boolean(hsync_pol_ena) });
}
