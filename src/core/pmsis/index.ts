export {
  PI_AES_KEY_128,
  PI_AES_KEY_256,
  PI_AES_MODE_CBC,
  PI_AES_MODE_ECB,
  pi_aes_utils_conf,
  pi_aes_utils_conf as pi_aes_utils_conf_t,
} from './aes.js';
export {
  pi_device,
  pi_device as pi_device_t,
  PI_DEVICE_CLUSTER_TYPE,
  PI_DEVICE_CPI_TYPE,
  PI_DEVICE_CSI2_TYPE,
  type pi_device_e,
  PI_DEVICE_GPIO_TYPE,
  PI_DEVICE_HYPERBUS_TYPE,
  PI_DEVICE_I2C_TYPE,
  PI_DEVICE_PWM_TYPE,
  PI_DEVICE_SPI_TYPE,
  PI_DEVICE_UNKWN_TYPE,
  pi_open_from_conf,
} from './device.js';
export {
  type pi_callback_func_t,
  pi_evt_callback_irq_init,
  pi_evt_callback_no_irq_init,
  pi_evt_cancel_delayed_us,
  pi_evt_push,
  pi_evt_push_delayed_us,
  pi_evt_push_from_irq,
  pi_evt_sig_init,
  pi_evt_sig_init_no_mutex,
  pi_evt_status_get,
  pi_evt_t,
  pi_evt_timeout_set,
  pi_evt_wait,
} from './event.js';
export * from './status.js';
export * from './task.js';

export * from './cpi/index.js';

export * from './hyper/index.js';

export * from './i3c/index.js';

export * from './octospi/index.js';

export * from './uart/index.js';
