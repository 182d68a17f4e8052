/** Random lines of `i3c xfer`, each with what it means. */
import fc from 'fast-check';

const FILLS = { '=': 0, '+': 1, '-': -1 };

function spelled(min, max) {
  const spellings = [(n) => `${n}`, (n) => `0x${n.toString(16)}`, (n) => `0${n.toString(8)}`];
  spellings.push((n) => spellings[1](n).toUpperCase());
  return fc
    .tuple(fc.integer({ min, max }), fc.constantFrom(...spellings))
    .map(([value, spell]) => ({ value, text: spell(value) }));
}

const read = spelled(0, 40).map(({ value, text }) => ({ head: `r${text}`, data: [], read: value }));

const write = fc
  .tuple(fc.array(spelled(0, 255)), fc.constantFrom('', ...Object.keys(FILLS)), fc.nat(300))
  .map(([given, suffix, more]) => {
    const [data, bytes] = [given.map(({ text }) => text), given.map(({ value }) => value)];
    if (suffix !== '' && given.length > 0) {
      data[data.length - 1] += suffix;
      for (let n = 0; n < more; n++) bytes.push((bytes.at(-1) + FILLS[suffix] + 256) % 256);
    }
    return { head: `w${bytes.length}`, data, write: Uint8Array.from(bytes) };
  });

export const i3cLines = fc
  .array(fc.tuple(fc.oneof(read, write), spelled(0x08, 0x77), fc.boolean()), { minLength: 1 })
  .map((parts) => {
    const [words, messages] = [[], []];
    for (const [{ head, data, ...action }, address, wantsReuse] of parts) {
      const reused = wantsReuse ? messages.at(-1)?.address : undefined;
      words.push(reused ? head : `${head}@${address.text}`, ...data);
      messages.push({ address: reused ?? address.value, ...action });
    }
    return { words, messages };
  });
