import { PI_DEVICE_I2C_TYPE } from '../device.js';

export type pi_i3c_ioctl_e = number;
/** The argument is the highest bus clock in Hz; 0 leaves it to the controller. */
export const PI_I3C_CTRL_SET_MAX_BAUDRATE = 1;

export class pi_i3c_conf {
  /** PMSIS has no device type for I3C. */
  device = PI_DEVICE_I2C_TYPE;
  /** The interface. */
  itf = 0;
  /** The target's address, in 7 bits. */
  cs = 0;
  /** The highest bus clock in Hz; 0 leaves it to the controller. */
  max_baudrate = 0;
}

export { pi_i3c_conf as pi_i3c_conf_t };

export function pi_i3c_conf_init(conf: pi_i3c_conf): void {
  Object.assign(conf, new pi_i3c_conf());
}

export function pi_i3c_conf_set_slave_addr(conf: pi_i3c_conf, slave_addr: number): void {
  conf.cs = slave_addr;
}
