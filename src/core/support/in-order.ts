/**
 * Like `Promise.all`, but it rejects with the first failure in the order of the list. Among queued
 * requests that is the cause, and not one of the cancellations behind it.
 */
export async function allInOrder<T>(requests: readonly Promise<T>[]): Promise<T[]> {
  for (const request of requests) request.catch(() => {});
  const results: T[] = [];
  for (const request of requests) results.push(await request);
  return results;
}
