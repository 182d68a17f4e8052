import type { pi_device } from '../pmsis/device.js';
import { BROADCAST_ADDRESS } from '../pmsis/i3c/addresses.js';
import { i3cCcc, requireFeature } from '../pmsis/i3c/extensions.js';
import { hex } from '../support/describe.js';
import { DeviceError, hasCode, type PidevError, UsageError } from '../support/errors.js';
import { type Decoded, SETDASA } from './ccc-table.js';
import type { CccRequest } from './ccc-words.js';
import { answeringAddresses, dynamicAddresses } from './probe.js';

export interface CccOutcome {
  readonly reply: Uint8Array;
  /** Unless the command is unknown, has no reply, or got too short a one. */
  readonly decoded?: Decoded;
}

/** Two targets at one address could be told apart again only by resetting all addresses. */
async function requireFree(device: pi_device, address: number): Promise<void> {
  const isDynamic = (await dynamicAddresses(device, [address])).length > 0;
  if (!isDynamic && (await answeringAddresses(device, [address])).length === 0) return;
  throw new UsageError('ADDRESS_TAKEN', {
    what: `Another device already answers at ${hex(address, 2)}.`,
    fix: 'Choose a free address.',
  });
}

function explainNack({ kind, command }: CccRequest, { details }: PidevError): PidevError {
  const { code, address = BROADCAST_ADDRESS } = command;
  if (address === BROADCAST_ADDRESS || details?.address === BROADCAST_ADDRESS) {
    const what = `No I3C target acknowledges the broadcast address, so none got ${kind.name}.`;
    return new DeviceError('NACK', { what, fix: 'Check the wiring and the power.', details });
  }
  return new DeviceError('NACK', {
    what: `No acknowledge from ${hex(address, 2)} for ${kind.name}.`,
    fix:
      code === SETDASA
        ? 'SETDASA goes to the static address of a target that has no dynamic one. `pidev i3c ccc rstdaa` takes them back.'
        : 'It needs the dynamic address of a target that has this CCC. `pidev i3c scan` assigns and lists them.',
    details,
  });
}

/** Any CCC but ENTDAA. */
export async function sendCcc(device: pi_device, request: CccRequest): Promise<CccOutcome> {
  const { kind, command } = request;
  requireFeature(device, 'ccc');
  if (kind.payload === 'NEW_ADDR' && command.write) {
    const newAddress = command.write[0] >> 1;
    if (newAddress !== command.address) await requireFree(device, newAddress);
  }
  try {
    const reply = await i3cCcc(device, command);
    // A defining byte selects another format of the reply.
    const format = command.write ? undefined : kind.reply;
    const isWhole = format && reply.length >= format.minBytes;
    return { reply, decoded: isWhole ? format.decode(Buffer.from(reply)) : undefined };
  } catch (error) {
    throw hasCode(error, 'NACK') ? explainNack(request, error as PidevError) : error;
  }
}
