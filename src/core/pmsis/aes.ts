/**
 * GAP9's on-the-fly AES, done on the host so that it works on every target. The memory holds plain
 * AES-ECB of each 16-byte block. What the controller does in other cases is not known, so they are
 * refused.
 */
import { crypto } from '../support/crypto.js';
import { hex } from '../support/describe.js';
import type { Board } from '../target/board.js';
import { notSupported } from '../target/port.js';
import { invalidArgument } from './arguments.js';

export const PI_AES_MODE_ECB = 0;
export const PI_AES_MODE_CBC = 1;
export const PI_AES_KEY_128 = 0;
export const PI_AES_KEY_256 = 1;

const BLOCK_BYTES = 16;

export class pi_aes_utils_conf {
  enabled = 0;
  /** Take the key from the chip's key generator. Not supported. */
  qk_en = 0;
  mode = PI_AES_MODE_ECB;
  key_len = PI_AES_KEY_128;
  /** 16 or 32 bytes, in the order that OpenSSL takes them. */
  key: Uint8Array | undefined;
  /** ECB has no use for it. */
  iv: Uint8Array | undefined;
}

export class BlockCipher {
  readonly #algorithm: string;
  readonly #key: Uint8Array;

  constructor(conf: pi_aes_utils_conf, board: Board) {
    if (board.chip === 'gap8') throw notSupported('GAP8 has no on-the-fly AES.');
    if (conf.qk_en) throw notSupported("AES keys from the chip's key generator are not supported.");
    if (conf.mode !== PI_AES_MODE_ECB) throw notSupported('On-the-fly AES supports only ECB.');
    const keyBytes = { [PI_AES_KEY_128]: 16, [PI_AES_KEY_256]: 32 }[conf.key_len];
    if (
      keyBytes === undefined ||
      !(conf.key instanceof Uint8Array) ||
      conf.key.length !== keyBytes
    ) {
      throw invalidArgument(
        'The key must be 16 bytes for PI_AES_KEY_128, or 32 for PI_AES_KEY_256.',
      );
    }
    this.#algorithm = `aes-${keyBytes * 8}-ecb`;
    this.#key = Uint8Array.from(conf.key);
  }

  checkAligned(address: number, size: number): void {
    if (address % BLOCK_BYTES === 0 && size % BLOCK_BYTES === 0) return;
    throw notSupported(
      `With AES, the address (${hex(address)}) and the size (${size}) must be multiples of 16.`,
      'Transfer whole blocks, or turn AES off with its ioctl.',
    );
  }

  encrypt(plain: Uint8Array): Uint8Array {
    return crypto()
      .createCipheriv(this.#algorithm, this.#key, null)
      .setAutoPadding(false)
      .update(plain);
  }

  decryptInPlace(bytes: Uint8Array): void {
    const decipher = crypto()
      .createDecipheriv(this.#algorithm, this.#key, null)
      .setAutoPadding(false);
    bytes.set(decipher.update(bytes));
  }
}
