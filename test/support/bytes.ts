import { createCipheriv, createHash } from 'node:crypto';
import { expect } from 'chai';

/** Bytes that look random and are the same for the same seed. */
export function randomBytes(size, seed = 1) {
  const key = createHash('md5').update(String(seed)).digest();
  return createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export function sha256(bytes) {
  return createHash('sha256').update(bytes).digest('hex');
}

/** Compares without printing megabytes: a failure names the first difference. */
export function expectBytes(actual, expected, label = 'bytes') {
  expect(actual.length, `length of ${label}`).to.equal(expected.length);
  if (Buffer.from(actual).equals(Buffer.from(expected))) return;
  const index = actual.findIndex((byte, at) => byte !== expected[at]);
  expect(actual[index], `${label} at offset ${index}`).to.equal(expected[index]);
}
