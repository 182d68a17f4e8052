/**
 * I3C calls that PMSIS lacks. They take any open I3C device, name their addresses themselves, and
 * reject if they fail: with the code `NACK`, or `NOT_SUPPORTED` if the controller lacks the feature.
 */
import { count, hex } from '../../support/describe.js';
import type {
  AssignedTarget,
  Ccc,
  I3cFeature,
  I3cMessage,
  InBandInterrupt,
} from '../../target/i3c-port.js';
import { notSupported } from '../../target/port.js';
import { checkUnsigned, invalidArgument } from '../arguments.js';
import { type pi_device, stateOf } from '../device.js';
import { checkAddress, checkAssignable } from './addresses.js';
import { I3cState } from './state.js';

/** The limits of Linux, so that what works here works there. */
export const MAX_MESSAGES = 42;
export const MAX_MESSAGE_BYTES = 8192;
export const FIRST_DIRECT_CODE = 0x80;
export const ENTDAA = 0x07;

const ABILITIES: Record<I3cFeature, string> = {
  messages: 'join messages with a repeated start',
  ccc: 'send CCCs',
  ibi: 'receive in-band interrupts',
};

/** What the controller can do beyond one read or write at a time. */
export function i3cFeatures(device: pi_device): readonly I3cFeature[] {
  return stateOf(device, I3cState).bus.port.features;
}

export function requireFeature(device: pi_device, feature: I3cFeature, fix?: string): void {
  if (i3cFeatures(device).includes(feature)) return;
  throw notSupported(`The controller on ${device.target.label} cannot ${ABILITIES[feature]}.`, fix);
}

function checkLength(length: number): void {
  checkUnsigned('The length of a message', length, MAX_MESSAGE_BYTES);
}

function checkData(data: Uint8Array): void {
  if (!(data instanceof Uint8Array)) throw invalidArgument('What is written must be a Uint8Array.');
  checkLength(data.length);
}

/** Messages joined by repeated starts. Resolves to the reads, which a target may have ended early. */
export async function i3cTransfer(
  device: pi_device,
  messages: readonly I3cMessage[],
): Promise<Uint8Array[]> {
  if (messages.length === 0 || messages.length > MAX_MESSAGES) {
    const limit = count(MAX_MESSAGES, 'message');
    throw invalidArgument(`A transfer has 1 to ${limit}, not ${messages.length}.`);
  }
  for (const message of messages) {
    checkAddress(message.address);
    if ('write' in message) checkData(message.write);
    else if (message.read !== 'announced') checkLength(message.read);
  }
  if (messages.length > 1) requireFeature(device, 'messages');
  return stateOf(device, I3cState).request((port) => port.transfer(messages));
}

/** Sends a common command code, and resolves to what it read. */
export async function i3cCcc(device: pi_device, command: Ccc): Promise<Uint8Array> {
  const { code, address, write, read = 0 } = command;
  const isDirect = checkUnsigned('A code', code, 0xff) >= FIRST_DIRECT_CODE;
  const name = `The ${isDirect ? 'direct' : 'broadcast'} code ${hex(code, 2)}`;
  if (code === ENTDAA) throw invalidArgument(`${name} is ENTDAA.`, 'Call i3cAssignAddresses.');
  if (isDirect && address === undefined) throw invalidArgument(`${name} needs an address.`);
  if (!isDirect && (address !== undefined || read > 0)) {
    throw invalidArgument(`${name} has no address, and reads nothing.`);
  }
  if (address !== undefined) checkAddress(address);
  if (write) checkData(write);
  checkLength(read);
  requireFeature(device, 'ccc');
  return stateOf(device, I3cState).request((port) => port.ccc(command));
}

/** ENTDAA. It hands these addresses out in order, lowest PID first, so they must be free. */
export async function i3cAssignAddresses(
  device: pi_device,
  addresses: readonly number[],
): Promise<AssignedTarget[]> {
  addresses.forEach(checkAssignable);
  if (new Set(addresses).size < addresses.length) {
    throw invalidArgument('Two targets cannot have the same address.');
  }
  requireFeature(device, 'ccc');
  return stateOf(device, I3cState).request((port) => port.assignAddresses(addresses));
}

/** Waits without holding up other requests. An abort or a close rejects it with `CANCELLED`. */
export async function i3cNextInterrupt(
  device: pi_device,
  signal?: AbortSignal,
): Promise<InBandInterrupt> {
  requireFeature(device, 'ibi');
  return stateOf(device, I3cState).nextInterrupt(signal);
}
