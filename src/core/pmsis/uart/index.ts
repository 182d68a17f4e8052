export * from './cluster.js';
export {
  pi_uart_conf,
  pi_uart_conf_init,
  PI_UART_IOCTL_ABORT_RX,
  PI_UART_IOCTL_ABORT_TX,
  PI_UART_IOCTL_ATTACH_TIMEOUT_RX,
  PI_UART_IOCTL_ATTACH_TIMEOUT_TX,
  type pi_uart_ioctl_cmd,
  PI_UART_IOCTL_CONF_SETUP,
  PI_UART_IOCTL_DETACH_TIMEOUT_RX,
  PI_UART_IOCTL_DETACH_TIMEOUT_TX,
  PI_UART_IOCTL_DISABLE_FLOW_CONTROL,
  PI_UART_IOCTL_ENABLE_FLOW_CONTROL,
  PI_UART_IOCTL_ENABLE_RX,
  PI_UART_IOCTL_ENABLE_TX,
  PI_UART_IOCTL_FLUSH,
  PI_UART_PARITY_DISABLE,
  PI_UART_PARITY_ENABLE,
  type pi_uart_parity_mode,
  type pi_uart_stop_bits,
  PI_UART_STOP_BITS_ONE,
  PI_UART_STOP_BITS_TWO,
  type pi_uart_word_size,
  PI_UART_WORD_SIZE_5_BITS,
  PI_UART_WORD_SIZE_6_BITS,
  PI_UART_WORD_SIZE_7_BITS,
  PI_UART_WORD_SIZE_8_BITS,
  UART_PARITY_ODD,
} from './conf.js';
export * from './extensions.js';
export * from './ioctl.js';
export {
  pi_udma_timeout_alloc,
  pi_udma_timeout_free,
  type pi_udma_timeout_mode_e,
  PI_UDMA_TIMEOUT_MODE_RXTX,
  PI_UDMA_TIMEOUT_MODE_SW_TRIGGER,
  PI_UDMA_TIMEOUT_MODE_TRANSFER,
} from './timers.js';
export * from './uart.js';
