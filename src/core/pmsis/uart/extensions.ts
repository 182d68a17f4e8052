/** What a terminal needs and PMSIS lacks. These calls reject if they fail. */
import type { ModemLines } from '../../target/uart-port.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';
import { type pi_device, stateOf } from '../device.js';
import { requireFeature, UartState } from './state.js';

const MAX_BREAK_MS = 60_000;

/** Waits for at least one byte, and gives all that have come, up to `maxBytes`. */
export async function uartReadSome(device: pi_device, maxBytes: number): Promise<Uint8Array> {
  const { rx, port } = stateOf(device, UartState);
  if (checkUnsigned('maxBytes', maxBytes) === 0) throw invalidArgument('maxBytes must not be 0.');
  return rx.transfer(({ signal }) => port.read(maxBytes, signal));
}

/** True asserts a line. A line that is left out does not change. */
export async function uartSetModemLines(device: pi_device, lines: ModemLines): Promise<void> {
  const { port } = stateOf(device, UartState);
  requireFeature(port, 'modem-lines');
  await port.setModemLines(lines);
}

/** Holds TX low, after the writes that are queued. */
export async function uartSendBreak(device: pi_device, milliseconds: number): Promise<void> {
  const state = stateOf(device, UartState);
  requireFeature(state.port, 'break');
  checkUnsigned('The length of a break', milliseconds, MAX_BREAK_MS);
  await state.afterWrites(() => state.port.sendBreak(milliseconds));
}
