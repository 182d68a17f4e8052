/** What the HyperBus drivers share: opening a board's device, and 16-bit words. */
import { openDevice, type pi_device } from '../../pmsis/device.js';
import { PI_HYPER_TYPE_FLASH, PI_HYPER_TYPE_RAM, pi_hyper_conf } from '../../pmsis/hyper/conf.js';
import {
  pi_hyper_close,
  pi_hyper_open,
  pi_hyper_read,
  pi_hyper_write,
} from '../../pmsis/hyper/hyper.js';
import type { MemoryDevice } from '../../target/board.js';
import type { Target } from '../../target/target.js';

/** HyperFlash takes burst writes no faster, and every HyperRAM latency is enough for it. */
const CLOCK_HZ = 50_000_000;

/** Sends nothing to the chip. */
export function openHyperBus(target: Target, device: MemoryDevice): Promise<pi_device> {
  const conf = new pi_hyper_conf();
  conf.id = device.itf;
  conf.cs = device.cs;
  conf.type = device.kind === 'flash' ? PI_HYPER_TYPE_FLASH : PI_HYPER_TYPE_RAM;
  conf.baudrate = CLOCK_HZ;
  return openDevice(target, conf, pi_hyper_open);
}

/** Opens the bus for a driver, and closes it again if the driver's probe fails. */
export async function probeHyperBus<Driver>(
  target: Target,
  device: MemoryDevice,
  probe: (bus: pi_device) => Promise<Driver>,
): Promise<Driver> {
  const bus = await openHyperBus(target, device);
  try {
    return await probe(bus);
  } catch (error) {
    await pi_hyper_close(bus);
    throw error;
  }
}

export function wordBytes(word: number): Uint8Array {
  return Uint8Array.of(word & 0xff, word >> 8);
}

export async function readWord(bus: pi_device, address: number): Promise<number> {
  const bytes = Buffer.alloc(2);
  await pi_hyper_read(bus, address, bytes, 2);
  return bytes.readUInt16LE();
}

export function writeWord(bus: pi_device, address: number, word: number): Promise<void> {
  return pi_hyper_write(bus, address, wordBytes(word), 2);
}
