/**
 * The I3C API. A device is one target on a bus, and each call is one transfer with its own stop.
 * A blocking call resolves to a `pi_err_t`, with the reason for a failure in `device.lastError`.
 */
import { count, hex } from '../../support/describe.js';
import { DeviceError, toError } from '../../support/errors.js';
import { checkUnsigned, invalidArgument, sizedBuffer } from '../arguments.js';
import { completeAfter } from '../completion.js';
import { closeDevice, openWith, type pi_device, stateOf } from '../device.js';
import type { pi_evt_t } from '../event.js';
import { type pi_err_t, PI_OK, statusOf } from '../status.js';
import { checkAddress } from './addresses.js';
import { type pi_i3c_conf, PI_I3C_CTRL_SET_MAX_BAUDRATE, type pi_i3c_ioctl_e } from './conf.js';
import { i3cTransfer } from './extensions.js';
import { shareBus } from './shared-bus.js';
import { I3cState } from './state.js';

const DETECTED = 0x00;
const NOT_DETECTED = 0xff;

function dataOf(buffer: Uint8Array, length: number): Uint8Array {
  if (length === 0) throw invalidArgument('The length must be at least 1.');
  return sizedBuffer(buffer, length);
}

async function read(device: pi_device, buffer: Uint8Array, length: number): Promise<void> {
  const { address } = stateOf(device, I3cState);
  const into = dataOf(buffer, length);
  const [bytes] = await i3cTransfer(device, [{ address, read: length }]);
  into.set(bytes);
  if (bytes.length === length) return;
  throw new DeviceError('SHORT_READ', {
    what: `${hex(address, 2)} ended the read after ${bytes.length} of ${count(length, 'byte')}.`,
    details: { address, size: bytes.length },
  });
}

async function write(device: pi_device, buffer: Uint8Array, length: number): Promise<void> {
  const { address } = stateOf(device, I3cState);
  await i3cTransfer(device, [{ address, write: dataOf(buffer, length) }]);
}

async function statusAfter(device: pi_device, transfer: Promise<void>): Promise<pi_err_t> {
  try {
    await transfer;
    return PI_OK;
  } catch (error) {
    device.lastError = toError(error);
    return statusOf(error);
  }
}

/** Resolves to 0, or to -1 with the reason in `device.lastError`. It sends nothing. */
export function pi_i3c_open(device: pi_device): Promise<number> {
  return openWith(device, async (target, conf: pi_i3c_conf) => {
    const address = checkAddress(conf.cs);
    const baudrate = checkUnsigned('max_baudrate', conf.max_baudrate);
    return new I3cState(await shareBus(target, conf.itf), address, baudrate);
  });
}

export function pi_i3c_close(device: pi_device): Promise<void> {
  return closeDevice(device);
}

/** Applies to the transfers that follow. It has no result in C, so a mistake throws. */
export function pi_i3c_ioctl(device: pi_device, cmd: pi_i3c_ioctl_e, arg: number): void {
  const state = stateOf(device, I3cState);
  if (cmd !== PI_I3C_CTRL_SET_MAX_BAUDRATE) throw invalidArgument(`There is no ioctl ${cmd}.`);
  state.baudrate = checkUnsigned('The baud rate', arg);
}

/** If the target ends the read early, it stores what came and gives `PI_ERR_INVALID_SIZE`. */
export function pi_i3c_read(
  device: pi_device,
  rx_buff: Uint8Array,
  length: number,
): Promise<pi_err_t> {
  return statusAfter(device, read(device, rx_buff, length));
}

export function pi_i3c_write(
  device: pi_device,
  tx_data: Uint8Array,
  length: number,
): Promise<pi_err_t> {
  return statusAfter(device, write(device, tx_data, length));
}

export function pi_i3c_read_async(
  device: pi_device,
  rx_buff: Uint8Array,
  length: number,
  event: pi_evt_t,
): void {
  completeAfter(device, event, () => read(device, rx_buff, length));
}

export function pi_i3c_write_async(
  device: pi_device,
  tx_data: Uint8Array,
  length: number,
  event: pi_evt_t,
): void {
  completeAfter(device, event, () => write(device, tx_data, length));
}

export function pi_i3c_get_request_status(event: pi_evt_t): pi_err_t {
  return event.status;
}

/** Reads one byte. Resolves to 0x00 if the target answers, and otherwise to 0xff. */
export async function pi_i3c_detect(device: pi_device): Promise<number> {
  return (await pi_i3c_read(device, new Uint8Array(1), 1)) === PI_OK ? DETECTED : NOT_DETECTED;
}
