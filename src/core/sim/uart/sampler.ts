/**
 * A UART receiver, bit by bit: it waits for a falling edge, then samples in the middle of each of
 * its own bit times. Like the GAP's, it passes on a byte whose parity or stop bit is wrong.
 */
import type { LineSettings } from '../../target/uart-port.js';

const IDLE = 1;

function frameOf(byte: number, { dataBits, parity, stopBits }: LineSettings): number[] {
  const data = Array.from({ length: dataBits }, (_, bit) => (byte >> bit) & 1);
  const ones = data.filter(Boolean).length;
  const check = parity === 'none' ? [] : [(ones + (parity === 'odd' ? 1 : 0)) % 2];
  return [0, ...data, ...check, ...Array<number>(stopBits).fill(IDLE)];
}

function agree(sender: LineSettings, receiver: LineSettings): boolean {
  const { baudrate, dataBits, parity } = sender;
  return (
    baudrate === receiver.baudrate && dataBits === receiver.dataBits && parity === receiver.parity
  );
}

/** Bytes as they come off a transmitter. */
export interface Burst {
  readonly bytes: Uint8Array;
  readonly settings: LineSettings;
  /** The line falls idle after them. */
  readonly isLast: boolean;
}

export class Sampler {
  /** The level in each of the sender's bit times, from the last one that was dealt with. */
  #levels = [IDLE];

  /** What a receiver with these settings makes of a burst. */
  sample({ bytes, settings: sender, isLast }: Burst, receiver: LineSettings): Uint8Array {
    if (agree(sender, receiver)) {
      this.#levels = [IDLE];
      const mask = 2 ** sender.dataBits - 1;
      return mask === 0xff ? new Uint8Array(bytes) : bytes.map((byte) => byte & mask);
    }
    const levels = this.#levels;
    for (const byte of bytes) levels.push(...frameOf(byte, sender));

    const stopBit = 1 + receiver.dataBits + (receiver.parity === 'none' ? 0 : 1);
    const middleOf = (bit: number): number =>
      Math.floor(((bit + 0.5) * sender.baudrate) / receiver.baudrate);
    const words: number[] = [];
    let at = 1;
    for (; at < levels.length; at++) {
      if (levels[at - 1] !== IDLE || levels[at] === IDLE) continue;
      if (!isLast && at + middleOf(stopBit) >= levels.length) break;
      const levelOf = (bit: number): number => levels[at + middleOf(bit)] ?? IDLE;
      // An edge whose start bit does not last is taken for noise.
      if (levelOf(0) === IDLE) continue;
      let word = 0;
      for (let bit = 0; bit < receiver.dataBits; bit++) word |= levelOf(1 + bit) << bit;
      words.push(word);
      at += middleOf(stopBit);
    }
    this.#levels = isLast ? [IDLE] : levels.slice(at - 1);
    return Uint8Array.from(words);
  }
}
