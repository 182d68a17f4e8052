import { isDeepStrictEqual } from 'node:util';
import { LinkError, PidevError } from '../../support/errors.js';
import type { Board, BoardDevice } from '../../target/board.js';
import type { AnyPort, SpiMode, Target } from '../../target/target.js';

/** After one of these, a target fails every request with it. */
function endsTheLink(error: unknown): boolean {
  return error instanceof PidevError && (error.kind === 'link' || error.code === 'AGENT_STUCK');
}

/**
 * A server outlives resets of its board and pulled cables. The client at work then fails, but the
 * next one to open a device makes this connect again.
 */
export class LastingTarget {
  readonly board: Board;
  readonly spiModes: readonly SpiMode[];
  private current: Promise<Target>;

  constructor(
    first: Target,
    private readonly connect: () => Promise<Target>,
  ) {
    this.board = first.board;
    this.spiModes = first.spiModes;
    this.current = Promise.resolve(first);
  }

  async open(device: BoardDevice): Promise<AnyPort> {
    const tried = this.current;
    const target = await tried.catch(() => undefined);
    try {
      if (target) return await target.open(device);
    } catch (error) {
      if (!endsTheLink(error)) throw error;
    }
    // Clients that find the link dead together share one new one.
    if (this.current === tried) this.current = this.reconnect(target);
    return (await this.current).open(device);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const target = await this.current.catch(() => undefined);
    await target?.close();
  }

  private async reconnect(dead: Target | undefined): Promise<Target> {
    await dead?.close();
    const target = await this.connect();
    if (isDeepStrictEqual(target.board, this.board)) return target;
    // Clients have been told the old board's devices, and which ranges to keep off.
    await target.close();
    throw new LinkError('BOARD_CHANGED', {
      what: `${target.label} is no longer the board that the server started with.`,
      fix: 'Start "pidev serve" again.',
    });
  }
}
