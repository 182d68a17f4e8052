import { expect } from 'chai';
import {
  pi_device,
  pi_octospi_conf,
  pi_octospi_open,
  PI_OCTOSPI_TYPE_RAM,
  pi_open_from_conf,
} from '../../src/index.js';

/** The settings that select the demo board's other chips. The defaults select its octal flash. */
export const OCTORAM = { cs: 1, type: PI_OCTOSPI_TYPE_RAM };
export const SPIFLASH = { id: 1 };

/** As the vendor's driver has it: 20 with the automatic R/W bit, and even addresses. */
export const RAM_OP = { cmd: 0x60020, latency: 5, flags: 0x1041 };

export async function openOctospi(target, settings = {}) {
  const device = new pi_device(target);
  pi_open_from_conf(device, Object.assign(new pi_octospi_conf(), settings));
  expect(await pi_octospi_open(device), device.lastError?.message).to.equal(0);
  return device;
}
