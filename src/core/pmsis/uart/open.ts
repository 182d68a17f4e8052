/** A UART may be open several times over. The openings share its queues and its first settings. */
import { openPort, type Target } from '../../target/target.js';
import { deviceAt } from '../device.js';
import { type pi_uart_conf, settingsOf } from './conf.js';
import { configurePort, UartState } from './state.js';

interface Opening {
  users: number;
  readonly state: Promise<UartState>;
}

const openings = new WeakMap<Target, Map<number, Opening>>();

async function openFirst(
  target: Target,
  conf: pi_uart_conf,
  isLastUser: () => boolean,
): Promise<UartState> {
  const settings = settingsOf(conf);
  const { enable_rx, enable_tx, uart_id } = conf;
  const port = await openPort(target, deviceAt(target, 'uart', uart_id));
  try {
    await configurePort(port, settings);
  } catch (error) {
    await port.close();
    throw error;
  }
  const state = new UartState(target, port, settings, isLastUser);
  state.rx.isEnabled = Boolean(enable_rx);
  state.tx.isEnabled = Boolean(enable_tx);
  return state;
}

export async function openUart(target: Target, conf: pi_uart_conf): Promise<UartState> {
  const byInterface = openings.get(target) ?? new Map<number, Opening>();
  openings.set(target, byInterface);
  const { uart_id } = conf;
  const isLastUser = (): boolean => --opening.users === 0 && byInterface.delete(uart_id);
  const opening: Opening = byInterface.get(uart_id) ?? {
    users: 0,
    state: openFirst(target, conf, isLastUser),
  };
  byInterface.set(uart_id, opening);
  opening.users++;
  try {
    return await opening.state;
  } catch (error) {
    isLastUser();
    throw error;
  }
}
