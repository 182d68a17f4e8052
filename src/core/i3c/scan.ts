import type { pi_device } from '../pmsis/device.js';
import { ASSIGNABLE_ADDRESSES } from '../pmsis/i3c/addresses.js';
import { i3cAssignAddresses, i3cCcc, i3cFeatures } from '../pmsis/i3c/extensions.js';
import { count, hex } from '../support/describe.js';
import { DeviceError } from '../support/errors.js';
import { allInOrder } from '../support/in-order.js';
import type { AssignedTarget } from '../target/i3c-port.js';
import { GETBCR, GETDCR, GETPID } from './ccc-table.js';
import { ORDINARY_ADDRESSES } from './messages.js';
import { answeringAddresses, dynamicAddresses, PID_BYTES, unlessNack } from './probe.js';

export interface ScannedTarget extends AssignedTarget {
  /** It got its address in this scan. */
  readonly isNew: boolean;
}

export interface I3cScan {
  /** In the order of their addresses. None, on a controller without CCCs. */
  readonly targets: readonly ScannedTarget[];
  /** The addresses that answer and are not dynamic. */
  readonly legacy: readonly number[];
}

async function identify(device: pi_device, address: number): Promise<ScannedTarget> {
  async function get(code: number, size: number): Promise<number> {
    const reply = await i3cCcc(device, { code, address, read: size });
    if (reply.length === size) return Buffer.from(reply).readUIntBE(0, size);
    throw new DeviceError('SHORT_READ', {
      what: `${hex(address, 2)} answered the CCC ${hex(code)} with ${reply.length} of ${count(size, 'byte')}.`,
      fix: 'Try a slower clock with --baud.',
    });
  }
  const [pid, bcr, dcr] = await allInOrder([
    get(GETPID, PID_BYTES),
    get(GETBCR, 1),
    get(GETDCR, 1),
  ]);
  return { address, pid, bcr, dcr, isNew: false };
}

async function staticAddresses(device: pi_device, dynamic: readonly number[]): Promise<number[]> {
  const { first, last } = ORDINARY_ADDRESSES;
  const all = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const candidates = all.filter((address) => !dynamic.includes(address));
  const answering = await answeringAddresses(device, candidates);
  if (answering.length < all.length) return answering;
  throw everyAddressAnswers();
}

function everyAddressAnswers(): DeviceError {
  return new DeviceError('BUS_STUCK', {
    what: 'Every address acknowledges.',
    why: 'SDA is held low, or the controller does not report a NACK.',
    fix: 'Check the pull-ups, and that every target has power.',
  });
}

/** Gives each I3C target that has none a free dynamic address, from 0x08 up, and lists the bus. */
export async function scanI3cBus(device: pi_device): Promise<I3cScan> {
  if (!i3cFeatures(device).includes('ccc')) {
    return { targets: [], legacy: await staticAddresses(device, []) };
  }
  const dynamic = await dynamicAddresses(device);
  if (dynamic.length === ASSIGNABLE_ADDRESSES.length) throw everyAddressAnswers();
  const known = await allInOrder(dynamic.map((address) => identify(device, address)));
  const fixed = await staticAddresses(device, dynamic);
  const free = ASSIGNABLE_ADDRESSES.filter((each) => ![...dynamic, ...fixed].includes(each));
  // On a bus of legacy devices alone, nobody acknowledges the broadcast address.
  const assigned = (await unlessNack(i3cAssignAddresses(device, free))) ?? [];
  const targets = [...known, ...assigned.map((target) => ({ ...target, isNew: true }))];
  return {
    targets: targets.sort((first, second) => first.address - second.address),
    // Those that were I3C targets have now left their static addresses.
    legacy: assigned.length > 0 ? await answeringAddresses(device, fixed) : fixed,
  };
}
