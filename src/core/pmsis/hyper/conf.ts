import type { pi_aes_utils_conf } from '../aes.js';
import { PI_DEVICE_HYPERBUS_TYPE } from '../device.js';

export type pi_hyper_type_e = number;
export const PI_HYPER_TYPE_FLASH = 0;
export const PI_HYPER_TYPE_RAM = 1;

export type pi_hyper_ioctl_cmd = number;
/** The argument is the chip's initial latency, in clocks. */
export const PI_HYPER_IOCTL_SET_LATENCY = 0;
/** The argument is 0 or 1, and the result is the setting before. */
export const PI_HYPER_IOCTL_ENABLE_AES = 1;

/** Added to an address, it selects the register space. HyperRAM's CR0 is at `+ 0x1000`. */
export const HYPER_REGISTER_SPACE = 0x8000_0000;

export class pi_hyper_conf {
  device = PI_DEVICE_HYPERBUS_TYPE;
  /** The interface. */
  id = 0;
  xip_en = 0;
  aes_conf: pi_aes_utils_conf | undefined = undefined;
  cs = 0;
  type: pi_hyper_type_e = PI_HYPER_TYPE_RAM;
  /** The highest bus clock in Hz; 0 leaves it to the controller. */
  baudrate = 0;
  /** The longest burst in ns. Unless it is positive, a RAM gets 4000 and a flash has no limit. */
  burst_length = -1;
  /** The chip's initial latency, in clocks. */
  latency = 6;
}

export { pi_hyper_conf as pi_hyper_conf_t };

export function pi_hyper_conf_init(conf: pi_hyper_conf): void {
  Object.assign(conf, new pi_hyper_conf());
}
