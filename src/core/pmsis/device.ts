/** `pi_device`, and the steps of opening and closing that all buses share. */
import { toError, UsageError } from '../support/errors.js';
import type { BoardDevice, Bus } from '../target/board.js';
import { portClosed } from '../target/port.js';
import { selectDevice } from '../target/select.js';
import type { Target } from '../target/target.js';
import { invalidArgument } from './arguments.js';

export type pi_device_e = number;
export const PI_DEVICE_UNKWN_TYPE = 0;
export const PI_DEVICE_CLUSTER_TYPE = 1;
export const PI_DEVICE_HYPERBUS_TYPE = 2;
export const PI_DEVICE_SPI_TYPE = 3;
export const PI_DEVICE_CPI_TYPE = 4;
export const PI_DEVICE_CSI2_TYPE = 5;
export const PI_DEVICE_I2C_TYPE = 6;
export const PI_DEVICE_GPIO_TYPE = 7;
export const PI_DEVICE_PWM_TYPE = 8;

/** What a bus driver keeps about a device while it is open. */
export interface DriverState {
  close(): Promise<void>;
}

export class pi_device {
  config: object | undefined;
  /** Why the last call that gave a failure code did so. */
  lastError: Error | undefined;
  /** @internal */
  data: DriverState | undefined;

  /** `target` comes from `openTarget`. */
  constructor(readonly target: Target) {}
}

/** Gives a device the configuration that the next `pi_*_open` reads. */
export function pi_open_from_conf(device: pi_device, conf: object): void {
  device.config = conf;
}

/** @internal The board's device at this place. */
export function deviceAt<B extends Bus>(
  target: Target,
  bus: B,
  itf: number,
  cs?: number,
): BoardDevice & { bus: B } {
  return selectDevice(target.board, { buses: [bus] }, { itf, cs }) as BoardDevice & { bus: B };
}

/** A second open that overtook the first would leave a port that nobody can close. */
const opening = new WeakSet<pi_device>();

/** @internal The body of a `pi_*_open`: 0, or -1 with the reason in `lastError`. */
export async function openWith<Conf>(
  device: pi_device,
  open: (target: Target, conf: Conf) => Promise<DriverState>,
): Promise<number> {
  if (device.data || opening.has(device)) {
    const error = new UsageError('ALREADY_OPEN', { what: 'The device is already open.' });
    return failWith(device, error);
  }
  opening.add(device);
  try {
    if (!device.target?.board) {
      throw invalidArgument(
        'The device has no target.',
        'Give it what `await openTarget()` gives.',
      );
    }
    if (!device.config) {
      throw invalidArgument('The device has no configuration.', 'Call pi_open_from_conf first.');
    }
    device.data = await open(device.target, device.config as Conf);
    return 0;
  } catch (error) {
    return failWith(device, error);
  } finally {
    opening.delete(device);
  }
}

/** @internal Records why a call fails, and gives the -1 that it returns. */
export function failWith(device: pi_device, error: unknown): number {
  device.lastError = toError(error);
  return -1;
}

/** @internal The state of a device that is open, and on the bus of this driver. */
export function stateOf<State>(
  device: pi_device,
  driver: abstract new (...args: never[]) => State,
): State {
  if (device.data instanceof driver) return device.data;
  throw device.data ? invalidArgument('The device is open on another bus.') : portClosed();
}

/** Lets queued transfers finish, and closes. Closing a closed device does nothing. */
export async function closeDevice(device: pi_device): Promise<void> {
  const state = device.data;
  device.data = undefined;
  await state?.close();
}

/** Makes a device and opens it with a `pi_*_open`, but rejects with the reason if that fails. */
export async function openDevice(
  target: Target,
  conf: object,
  open: (device: pi_device) => Promise<number>,
): Promise<pi_device> {
  const device = new pi_device(target);
  pi_open_from_conf(device, conf);
  if ((await open(device)) !== 0) throw toError(device.lastError);
  return device;
}
