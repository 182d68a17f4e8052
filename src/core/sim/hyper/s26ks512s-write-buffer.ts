/** The S26KS512S's write buffer, between the commands 25 and 29. */
import { alignDown } from '../../support/range.js';
import { LINE_BYTES, sectorOf } from './s26ks512s-engine.js';

export interface WriteBuffer {
  readonly sector: number;
  /** Unset until the count has come. */
  wordsLeft?: number;
  /** As loaded: each word with its address. */
  words?: [address: number, word: number][];
}

type Outcome =
  | { readonly state: 'loading' }
  | { readonly state: 'confirmed'; readonly address: number; readonly data: Uint8Array }
  | { readonly state: 'aborted'; readonly reason: string };

const LOADING: Outcome = { state: 'loading' };

function confirm(words: readonly [number, number][]): Outcome {
  const addresses = words.map(([address]) => address);
  const address = Math.min(...addresses);
  const data = Buffer.alloc(Math.max(...addresses) + 2 - address, 0xff);
  for (const [at, word] of words) data.writeUInt16LE(word, at - address);
  return { state: 'confirmed', address, data };
}

function loadWord(buffer: WriteBuffer, address: number, word: number): Outcome {
  const abort = (reason: string): Outcome => ({ state: 'aborted', reason });
  const words = (buffer.words ??= []);
  if (sectorOf(address) !== buffer.sector) return abort('the address is in another sector');
  if (buffer.wordsLeft === undefined) {
    buffer.wordsLeft = word + 1;
    return word < LINE_BYTES / 2 ? LOADING : abort('the count is above 255');
  }
  if (buffer.wordsLeft === 0) {
    return (word & 0xff) === 0x29 ? confirm(words) : abort('the last word is not followed by 29');
  }
  const line = alignDown(words.at(0)?.[0] ?? address, LINE_BYTES);
  if (alignDown(address, LINE_BYTES) !== line) return abort('the word is in another line');
  words.push([address, word]);
  buffer.wordsLeft -= 1;
  return LOADING;
}

/** Takes one write, which may be a burst. */
export function loadBuffer(buffer: WriteBuffer, address: number, words: Buffer): Outcome {
  for (let offset = 0; offset < words.length; offset += 2) {
    const outcome = loadWord(buffer, address + offset, words.readUInt16LE(offset));
    if (outcome !== LOADING) return outcome;
  }
  return LOADING;
}
