/** Finds out who is at an address. The requests of a sweep are queued together. */
import type { pi_device } from '../pmsis/device.js';
import { ASSIGNABLE_ADDRESSES } from '../pmsis/i3c/addresses.js';
import { i3cCcc, i3cTransfer } from '../pmsis/i3c/extensions.js';
import { hasCode } from '../support/errors.js';
import { allInOrder } from '../support/in-order.js';
import { GETPID } from './ccc-table.js';

export const PID_BYTES = 6;

export async function unlessNack<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (hasCode(error, 'NACK')) return undefined;
    throw error;
  }
}

/** An operating system keeps others off an address that one of its drivers has found a chip at. */
async function isAnswered(request: Promise<object>): Promise<boolean> {
  try {
    return (await unlessNack(request)) !== undefined;
  } catch (error) {
    if (hasCode(error, 'ADDRESS_CLAIMED')) return true;
    throw error;
  }
}

async function acknowledging(
  addresses: readonly number[],
  ask: (address: number) => Promise<object>,
): Promise<number[]> {
  const answers = await allInOrder(addresses.map((address) => isAnswered(ask(address))));
  return addresses.filter((_, index) => answers[index]);
}

/** Only a target with a dynamic address answers a direct CCC. */
export function dynamicAddresses(
  device: pi_device,
  candidates = ASSIGNABLE_ADDRESSES,
): Promise<number[]> {
  return acknowledging(candidates, (address) =>
    i3cCcc(device, { code: GETPID, address, read: PID_BYTES }),
  );
}

/** An empty write can corrupt some EEPROMs, or lock them. Elsewhere a read has more side effects. */
function isEepromAddress(address: number): boolean {
  return (address >= 0x30 && address <= 0x37) || (address >= 0x50 && address <= 0x5f);
}

/** Those of `candidates` that acknowledge a private message. It probes as i2cdetect does. */
export async function answeringAddresses(
  device: pi_device,
  candidates: readonly number[],
): Promise<number[]> {
  const read = (address: number): Promise<object> => i3cTransfer(device, [{ address, read: 1 }]);
  const touch = (address: number): Promise<object> =>
    i3cTransfer(device, [{ address, write: new Uint8Array(0) }]);
  try {
    return await acknowledging(candidates, (address) =>
      isEepromAddress(address) ? read(address) : touch(address),
    );
  } catch (error) {
    if (!hasCode(error, 'NOT_SUPPORTED')) throw error;
    return acknowledging(candidates, read);
  }
}
