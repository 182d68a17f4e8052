import { PI_DEVICE_CPI_TYPE } from '../device.js';

export type pi_cpi_format_e = number;
export const PI_CPI_FORMAT_RGB565 = 0;
export const PI_CPI_FORMAT_RGB555 = 1;
export const PI_CPI_FORMAT_RGB444 = 2;
/** GAP9 only. */
export const PI_CPI_FORMAT_RGB888 = 3;
/** Stores each pair of bytes swapped; at a data size of 8, only the second. */
export const PI_CPI_FORMAT_BYPASS_LITEND = 4;
/** Stores each pair of bytes as it came; at a data size of 8, only the first. */
export const PI_CPI_FORMAT_BYPASS_BIGEND = 5;

export class pi_cpi_conf {
  device = PI_DEVICE_CPI_TYPE;
  itf = 0;
  /** The bits that are stored for each sample: 8, 16, 32 or, on GAP9, 24. */
  datasize = 16;
}

export { pi_cpi_conf as pi_cpi_conf_t };

export function pi_cpi_conf_init(conf: pi_cpi_conf): void {
  Object.assign(conf, new pi_cpi_conf());
}
