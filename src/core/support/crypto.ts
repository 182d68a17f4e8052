import type * as Crypto from 'node:crypto';

/** `node:crypto`, for files that every start loads and that seldom need it: it is slow to load. */
export function crypto(): typeof Crypto {
  return process.getBuiltinModule('node:crypto');
}
