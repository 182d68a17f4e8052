/** The one place where a text file's encoding is worked out. */

function utf16Order(bytes: Uint8Array): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  if (bytes.length < 4) return undefined;
  // Without a byte-order mark, ASCII text in UTF-16 still shows by its every second byte.
  const zeros = Array.from(bytes.subarray(0, 4), (byte) => (byte === 0 ? '0' : 'x')).join('');
  if (zeros === 'x0x0') return 'little';
  return zeros === '0x0x' ? 'big' : undefined;
}

/** The text as UTF-8 with no byte-order mark. Bytes that already are that are not copied. */
export function toUtf8(bytes: Uint8Array): Buffer {
  let text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = utf16Order(bytes);
  if (order !== undefined) {
    const units = Buffer.from(text.subarray(0, text.length - (text.length % 2)));
    if (order === 'big') units.swap16();
    text = Buffer.from(units.toString('utf16le'));
  }
  const hasMark = text[0] === 0xef && text[1] === 0xbb && text[2] === 0xbf;
  return hasMark ? text.subarray(3) : text;
}
