/** A PMSIS device stands for one address, so several devices share the port of their bus. */
import type { I3cPort } from '../../target/i3c-port.js';
import { openPort, type Target } from '../../target/target.js';
import { deviceAt } from '../device.js';

export interface SharedBus {
  readonly port: I3cPort;
  /** What the port was last set to; unknown after a failure. */
  baudrate: number | undefined;
  /** Call it once for each `shareBus`. The last one closes the port. */
  release(): Promise<void>;
}

interface Share {
  users: number;
  bus?: Promise<SharedBus>;
  closed?: Promise<void>;
}

const sharesByTarget = new WeakMap<Target, Map<number, Share>>();

function shareOf(target: Target, itf: number): Share {
  const shares = sharesByTarget.get(target) ?? new Map<number, Share>();
  const share = shares.get(itf) ?? { users: 0 };
  sharesByTarget.set(target, shares.set(itf, share));
  return share;
}

async function openBus(target: Target, itf: number, share: Share): Promise<SharedBus> {
  await share.closed;
  const port = await openPort(target, deviceAt(target, 'i3c', itf));
  async function release(): Promise<void> {
    if (--share.users > 0) return;
    share.bus = undefined;
    await (share.closed = port.close());
  }
  return { port, baudrate: 0, release };
}

export async function shareBus(target: Target, itf: number): Promise<SharedBus> {
  const share = shareOf(target, itf);
  share.users++;
  try {
    return await (share.bus ??= openBus(target, itf, share));
  } catch (error) {
    if (--share.users === 0) share.bus = undefined;
    throw error;
  }
}
