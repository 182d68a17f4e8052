import { expect } from 'chai';
import {
  pi_device,
  pi_hyper_conf,
  pi_hyper_open,
  PI_HYPER_TYPE_FLASH,
  pi_open_from_conf,
} from '../../src/index.js';

/** The settings that select the demo board's HyperFlash. The defaults select its HyperRAM. */
export const FLASH = { cs: 1, type: PI_HYPER_TYPE_FLASH };

export async function openHyper(target, settings = {}) {
  const device = new pi_device(target);
  pi_open_from_conf(device, Object.assign(new pi_hyper_conf(), settings));
  expect(await pi_hyper_open(device), device.lastError?.message).to.equal(0);
  return device;
}
