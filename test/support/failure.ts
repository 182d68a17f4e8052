import { expect } from 'chai';

/** The error that a promise rejects with, or that a function throws. */
export async function failureOf(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  expect.fail('expected a failure');
}
