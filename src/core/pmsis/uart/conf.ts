import type { LineSettings } from '../../target/uart-port.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';

export type pi_uart_stop_bits = number;
export const PI_UART_STOP_BITS_ONE = 0;
export const PI_UART_STOP_BITS_TWO = 1;

export type pi_uart_parity_mode = number;
export const PI_UART_PARITY_DISABLE = 0;
/** Even parity, the only kind that a GAP has. */
export const PI_UART_PARITY_ENABLE = 1;
/** Not in PMSIS: for host ports and the simulator. */
export const UART_PARITY_ODD = 2;

export type pi_uart_word_size = number;
export const PI_UART_WORD_SIZE_5_BITS = 0;
export const PI_UART_WORD_SIZE_6_BITS = 1;
export const PI_UART_WORD_SIZE_7_BITS = 2;
export const PI_UART_WORD_SIZE_8_BITS = 3;

export type pi_uart_ioctl_cmd = number;
/** The argument is a `pi_uart_conf`. It applies after the writes that are queued. */
export const PI_UART_IOCTL_CONF_SETUP = 0;
/** Ends every queued read with an error status, and disables reception. */
export const PI_UART_IOCTL_ABORT_RX = 1;
/** Ends every queued write with an error status, and disables transmission. */
export const PI_UART_IOCTL_ABORT_TX = 2;
export const PI_UART_IOCTL_ENABLE_RX = 3;
export const PI_UART_IOCTL_ENABLE_TX = 4;
export const PI_UART_IOCTL_ENABLE_FLOW_CONTROL = 5;
export const PI_UART_IOCTL_DISABLE_FLOW_CONTROL = 6;
/** Waits until every queued byte has left the pin. */
export const PI_UART_IOCTL_FLUSH = 7;
/** The argument of these four is a timer from `pi_udma_timeout_alloc`. */
export const PI_UART_IOCTL_ATTACH_TIMEOUT_RX = 8;
export const PI_UART_IOCTL_DETACH_TIMEOUT_RX = 9;
export const PI_UART_IOCTL_ATTACH_TIMEOUT_TX = 10;
export const PI_UART_IOCTL_DETACH_TIMEOUT_TX = 11;

export class pi_uart_conf {
  baudrate_bps = 115_200;
  stop_bit_count: pi_uart_stop_bits = PI_UART_STOP_BITS_ONE;
  parity_mode: pi_uart_parity_mode = PI_UART_PARITY_DISABLE;
  word_size: pi_uart_word_size = PI_UART_WORD_SIZE_8_BITS;
  enable_rx = 1;
  enable_tx = 1;
  /** The interface. */
  uart_id = 0;
  /** RTS/CTS. */
  use_ctrl_flow = 0;
  /** No target has the synchronous mode, so anything but 0 is refused. */
  is_usart = 0;
  /** These four concern a GAP's clocks and pads, and have no effect here. */
  usart_polarity = 0;
  usart_phase = 0;
  use_fast_clk = 0;
  rts_pad = 0;
}

export function pi_uart_conf_init(conf: pi_uart_conf): void {
  Object.assign(conf, new pi_uart_conf());
}

// Each is indexed by its enum.
const WORD_SIZES = [5, 6, 7, 8] as const;
const PARITIES = ['none', 'even', 'odd'] as const;
const STOP_BITS = [1, 2] as const;

function lookUp<T>(table: readonly T[], name: string, value: number): T {
  return table[checkUnsigned(name, value, table.length - 1)];
}

/** @internal */
export function settingsOf(conf: pi_uart_conf): LineSettings {
  if (conf.is_usart) throw invalidArgument('The synchronous mode, is_usart, is not available.');
  if (conf.baudrate_bps === 0) throw invalidArgument('baudrate_bps must not be 0.');
  return {
    baudrate: checkUnsigned('baudrate_bps', conf.baudrate_bps),
    dataBits: lookUp(WORD_SIZES, 'word_size', conf.word_size),
    parity: lookUp(PARITIES, 'parity_mode', conf.parity_mode),
    stopBits: lookUp(STOP_BITS, 'stop_bit_count', conf.stop_bit_count),
    flowControl: Boolean(conf.use_ctrl_flow),
  };
}

/** @internal */
export function confOf(itf: number, settings: LineSettings): pi_uart_conf {
  return Object.assign(new pi_uart_conf(), {
    uart_id: itf,
    baudrate_bps: settings.baudrate,
    word_size: WORD_SIZES.indexOf(settings.dataBits),
    parity_mode: PARITIES.indexOf(settings.parity),
    stop_bit_count: STOP_BITS.indexOf(settings.stopBits),
    use_ctrl_flow: Number(settings.flowControl),
  });
}
