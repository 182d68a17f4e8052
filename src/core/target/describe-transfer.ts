/** Memory transactions as `--trace` shows them. */
import { count, hex, hexBytes } from '../support/describe.js';
import type { HyperOp, SpiOp } from './memory-port.js';

const SHOWN_BYTES = 16;

/** `3 bytes: c2 80 3a`. */
export function describeData(bytes: Uint8Array): string {
  return `${count(bytes.length, 'byte')}: ${hexBytes(bytes, SHOWN_BYTES)}`;
}

function describeSpi(op: SpiOp, address: number): string {
  const phases = [op.commandRate, op.addressRate, op.dataRate];
  const words = [phases.map((rate) => `${op.lines}${rate === 'dtr' ? 'D' : 'S'}`).join('-')];
  if (op.commandBytes > 0) words.push(`cmd ${hex(op.command, op.commandBytes * 2)}`);
  if (op.addressBytes > 0) words.push(`addr ${hex(address, op.addressBytes * 2)}`);
  if (op.latency > 0) words.push(`latency ${op.latency}`);
  return words.join(' ');
}

/** Everything of a transaction that comes before its data. */
export function describeOp(op: HyperOp | SpiOp, address: number): string {
  return 'space' in op ? `${op.space} ${hex(address, 8)}` : describeSpi(op, address);
}

export function describeTransfer(
  direction: 'read' | 'write',
  op: HyperOp | SpiOp,
  address: number,
  bytes: Uint8Array,
): string {
  const head = describeOp(op, address);
  return bytes.length === 0 ? head : `${head} ${direction} ${describeData(bytes)}`;
}
