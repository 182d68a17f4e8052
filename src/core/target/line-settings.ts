import type { LineSettings } from './uart-port.js';

export const DEFAULT_LINE_SETTINGS: LineSettings = {
  baudrate: 115_200,
  dataBits: 8,
  parity: 'none',
  stopBits: 1,
  flowControl: false,
};

/** How long one byte is on the wire: its start bit, data bits, parity bit and stop bits. */
export function frameUs({ baudrate, dataBits, parity, stopBits }: LineSettings): number {
  return ((1 + dataBits + (parity === 'none' ? 0 : 1) + stopBits) * 1e6) / baudrate;
}

/** `115200 8N1`. */
export function describeLine(settings: LineSettings): string {
  const { baudrate, dataBits, parity, stopBits, flowControl } = settings;
  const framing = `${dataBits}${parity[0].toUpperCase()}${stopBits}`;
  return `${baudrate} ${framing}${flowControl ? ' RTS/CTS' : ''}`;
}
