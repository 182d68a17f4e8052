/**
 * On a GAP chip the cluster asks the fabric controller to do its transfers. Here there is only one
 * thread, so a request just holds the transfer until somebody waits for it.
 */
import { invalidArgument } from './arguments.js';

export class ClusterRequest<Result = void> {
  /** @internal */
  transfer: Promise<Result> | undefined;
}

export function startRequest<Result>(req: ClusterRequest<Result>, transfer: Promise<Result>): void {
  req.transfer = transfer;
  // A failure belongs to the wait, however much later that comes.
  transfer.catch(() => {});
}

/** Waits for the request's transfer, and rejects if that failed. */
export async function waitForRequest<Result>(req: ClusterRequest<Result>): Promise<Result> {
  if (!req.transfer) throw invalidArgument('No transfer was started with this request.');
  return req.transfer;
}
