import type { pi_device } from '../pmsis/device.js';
import { i3cFeatures, i3cTransfer, requireFeature } from '../pmsis/i3c/extensions.js';
import { hex, listed } from '../support/describe.js';
import { DeviceError, hasCode, type PidevError } from '../support/errors.js';
import type { I3cMessage } from '../target/i3c-port.js';
import { describeMessage } from './messages.js';

/** A message, with the bytes that it wrote or read. */
export interface Exchanged {
  readonly message: I3cMessage;
  readonly bytes: Uint8Array;
}

/** Whether a write does more than choose what the read after it gets. */
export function changesTarget(messages: readonly I3cMessage[]): boolean {
  const longestPointer = 2;
  return messages.some((message, index) => {
    if (!('write' in message)) return false;
    const next = messages.at(index + 1);
    const isBeforeRead = next && 'read' in next && next.address === message.address;
    return message.write.length > (isBeforeRead ? longestPointer : 0);
  });
}

/** How many bytes a read should have given, if the target ended it before that. */
export function shortOf({ message, bytes }: Exchanged): number | undefined {
  if ('write' in message) return undefined;
  const wanted = message.read === 'announced' ? 1 + (bytes.at(0) ?? 0) : message.read;
  return bytes.length < wanted ? wanted : undefined;
}

/** `suspects` are the indexes of the messages that may have been refused. */
function refused(
  device: pi_device,
  messages: readonly I3cMessage[],
  suspects: readonly number[],
): PidevError {
  const addresses = [...new Set(suspects.map((index) => messages[index].address))];
  const who = addresses.map((address) => hex(address, 2));
  const which = suspects.map((index) => `${index + 1} (${describeMessage(messages[index])})`);
  const moved = ' An I3C target leaves its static address once it has a dynamic one.';
  return new DeviceError('NACK', {
    what: `No acknowledge from ${listed(who, 'or')} in message ${listed(which, 'or')}.`,
    why: suspects[0] > 0 ? 'The messages before it were sent.' : undefined,
    fix: `\`pidev i3c scan\` lists who answers.${i3cFeatures(device).includes('ccc') ? moved : ''}`,
    details: {
      address: addresses.length === 1 ? addresses[0] : null,
      message: suspects.length === 1 ? suspects[0] + 1 : null,
    },
  });
}

/** One transfer or, `apart`, one for each message, with a stop in place of the repeated start. */
export async function exchange(
  device: pi_device,
  messages: readonly I3cMessage[],
  { apart = false } = {},
): Promise<Exchanged[]> {
  const indexes = [...messages.keys()];
  const reads: Uint8Array[] = [];
  if (!apart && messages.length > 1) {
    requireFeature(device, 'messages', 'Add --stop to send them one by one, each with a stop.');
  }
  for (const batch of apart ? indexes.map((index) => [index]) : [indexes]) {
    const sent = batch.map((index) => messages[index]);
    try {
      reads.push(...(await i3cTransfer(device, sent)));
    } catch (error) {
      if (!hasCode(error, 'NACK')) throw error;
      // Not every controller can tell which message it was.
      const place = (error as PidevError).details?.message;
      const culprit = batch.filter((_, index) => index === place);
      throw refused(device, messages, culprit.length > 0 ? culprit : batch);
    }
  }
  let nextRead = 0;
  return messages.map((message) => ({
    message,
    bytes: 'write' in message ? message.write : reads[nextRead++],
  }));
}
