import type { ModemLines } from '../../target/uart-port.js';
import type { Receiver } from './wire.js';

/** What is wired to a simulated UART. */
export interface Peer {
  /** Where the UART's TX pin leads. */
  readonly input: Receiver;
  /** The UART has its first settings, and listens from now on. */
  start?(): void;
  /** The UART has room again. */
  resume?(): void;
  setModemLines?(lines: ModemLines): void;
  receiveBreak(): void;
  stop?(): void;
}

/** TX wired to RX and RTS to CTS. A receiver takes a break for a zero byte. */
export function loopback(uart: Receiver): Peer {
  const input: Receiver = {
    get settings() {
      return uart.settings;
    },
    get room() {
      return uart.settings.flowControl ? uart.room : Infinity;
    },
    receive: (bytes) => uart.receive(bytes),
  };
  return { input, receiveBreak: () => uart.receive(Uint8Array.of(0)) };
}
