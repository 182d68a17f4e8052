import { invalidArgument } from '../arguments.js';
import { failWith, type pi_device, stateOf } from '../device.js';
import * as uart from './conf.js';
import type { Direction } from './direction.js';
import { UartState } from './state.js';
import { checkTimer } from './timers.js';

type Ioctl = (state: UartState, arg: unknown) => unknown;

async function setUp(state: UartState, arg: unknown): Promise<void> {
  if (typeof arg !== 'object' || arg === null) {
    throw invalidArgument('PI_UART_IOCTL_CONF_SETUP takes a pi_uart_conf.');
  }
  const conf = { ...arg } as uart.pi_uart_conf;
  await state.reconfigure(uart.settingsOf(conf));
  state.tx.isEnabled = Boolean(conf.enable_tx);
  if (conf.enable_rx) await state.enableRx();
  else state.rx.isEnabled = false;
}

function abort(direction: Direction): Promise<unknown> {
  direction.isEnabled = false;
  direction.abort();
  return direction.idle;
}

const IOCTLS = new Map<uart.pi_uart_ioctl_cmd, Ioctl>([
  [uart.PI_UART_IOCTL_CONF_SETUP, setUp],
  [uart.PI_UART_IOCTL_ABORT_RX, ({ rx }) => abort(rx)],
  [uart.PI_UART_IOCTL_ABORT_TX, ({ tx }) => abort(tx)],
  [uart.PI_UART_IOCTL_ENABLE_RX, (state) => state.enableRx()],
  [uart.PI_UART_IOCTL_ENABLE_TX, ({ tx }) => (tx.isEnabled = true)],
  [uart.PI_UART_IOCTL_ENABLE_FLOW_CONTROL, (state) => state.reconfigure({ flowControl: true })],
  [uart.PI_UART_IOCTL_DISABLE_FLOW_CONTROL, (state) => state.reconfigure({ flowControl: false })],
  [uart.PI_UART_IOCTL_FLUSH, (state) => state.afterWrites(() => state.port.drain())],
  [uart.PI_UART_IOCTL_ATTACH_TIMEOUT_RX, ({ rx }, id) => (rx.timer = checkTimer(id))],
  [uart.PI_UART_IOCTL_DETACH_TIMEOUT_RX, ({ rx }) => (rx.timer = undefined)],
  [uart.PI_UART_IOCTL_ATTACH_TIMEOUT_TX, ({ tx }, id) => (tx.timer = checkTimer(id))],
  [uart.PI_UART_IOCTL_DETACH_TIMEOUT_TX, ({ tx }) => (tx.timer = undefined)],
]);

/** Resolves to 0, or to -1 with the reason in `device.lastError`. */
export async function pi_uart_ioctl(
  device: pi_device,
  cmd: uart.pi_uart_ioctl_cmd,
  arg?: uart.pi_uart_conf | number | null,
): Promise<number> {
  try {
    const ioctl = IOCTLS.get(cmd);
    if (!ioctl) throw invalidArgument(`There is no ioctl ${cmd}.`);
    await ioctl(stateOf(device, UartState), arg);
    return 0;
  } catch (error) {
    return failWith(device, error);
  }
}
