/** Finds a NOR flash in whatever state it was left, and learns what it is. */
import type { pi_device } from '../../pmsis/device.js';
import { octospiDelay } from '../../pmsis/octospi/extensions.js';
import { hexBytes, printable } from '../../support/describe.js';
import { DeviceError } from '../../support/errors.js';
import { allInOrder } from '../../support/in-order.js';
import type { MemoryDevice } from '../../target/board.js';
import { noChip } from '../chip-errors.js';
import { describeNor, type NorDescription } from './description.js';
import { setMacronixMode } from './modes.js';
import type { Maker } from './parts.js';
import { type Dialect, DIALECTS, NOR, Protocol, STATUS_BUSY } from './protocol.js';
import { parseSfdp, type Sfdp, sfdpLength, type Timing } from './sfdp.js';
import { waitUntilReady } from './waiting.js';

const WAKE_US = 100;
const RESET_US = 1000;
const SFDP_FIRST_BYTES = 256;
const SFDP_MAX_BYTES = 16 * 1024;
/** It may be the erase of a whole chip. */
const EARLIER_OPERATION: Timing = { typicalUs: 160_000, longestUs: 300e6 };
const FINISHING = { doing: 'with an earlier operation' };

const MACRONIX_ID = 'c2';

export interface FoundChip extends NorDescription {
  /** Then its boot ROM expects that mode, and not plain SPI. */
  readonly bootsInOctal: boolean;
}

/** Lines that nobody drives stay high or low, and no maker has the code 00 or FF. */
function isAnswer(id: string): boolean {
  return !id.startsWith('ff') && !id.startsWith('00');
}

function spaced(id: string): string {
  return hexBytes(Buffer.from(id, 'hex'));
}

/** Those of the dialects that the target can speak. */
function protocolsFor(bus: pi_device, dialects: readonly Dialect[]): Protocol[] {
  return dialects
    .filter(({ mode }) => bus.target.spiModes.includes(mode))
    .map((dialect) => new Protocol(bus, dialect));
}

export function reset(protocol: Protocol): Promise<void>[] {
  return [
    protocol.command(NOR.RSTEN),
    protocol.command(NOR.RST),
    octospiDelay(protocol.bus, RESET_US),
  ];
}

/**
 * Brings a chip back to plain SPI from sleep, from QPI or from an octal mode. A chip takes the
 * commands of another mode for noise, since they end before it has a whole opcode or a valid one.
 */
export async function recover(spi: Protocol, device: MemoryDevice): Promise<void> {
  const { bus } = spi;
  const protocols = protocolsFor(bus, Object.values(DIALECTS));
  await allInOrder([
    ...protocols.map((each) => each.command(NOR.WAKE)),
    octospiDelay(bus, WAKE_US),
  ]);
  // A reset would cut a program or an erase short, so that gets to finish first.
  const statuses = await allInOrder(protocols.map((each) => each.register(NOR.RDSR)));
  const busy = protocols.find(
    (_, index) => statuses[index] !== 0xff && statuses[index] & STATUS_BUSY,
  );
  if (busy) await waitUntilReady(busy, device, FINISHING, EARLIER_OPERATION);
  const resets = protocols.filter((each) => each.dialect !== DIALECTS.spi).flatMap(reset);
  await allInOrder(resets);
}

async function readSfdp(spi: Protocol): Promise<Sfdp | undefined> {
  const op = spi.op(NOR.RDSFDP, 3, 8);
  const start = await spi.receive(op, 0, SFDP_FIRST_BYTES);
  const missing = Math.min(sfdpLength(start), SFDP_MAX_BYTES) - start.length;
  if (missing <= 0) return parseSfdp(start);
  return parseSfdp(Buffer.concat([start, await spi.receive(op, start.length, missing)]));
}

/** Reads the ID, and describes the chip if it can. */
async function look(spi: Protocol): Promise<{ id: string; chip?: NorDescription }> {
  const id = await spi.id();
  return { id, chip: isAnswer(id) ? describeNor(id, await readSfdp(spi)) : undefined };
}

/** Expects nothing of the chip, and sends no maker's command before it knows the maker. */
export async function identify(spi: Protocol, device: MemoryDevice): Promise<FoundChip> {
  let { id, chip } = await look(spi);
  if (!chip) {
    await recover(spi, device);
    ({ id, chip } = await look(spi));
  }
  const bootsInOctal = !isAnswer(id);
  if (bootsInOctal) {
    // A one-time setting of Macronix parts makes a reset end in an octal mode.
    for (const octal of protocolsFor(spi.bus, [DIALECTS.macronix8s, DIALECTS.macronix8d])) {
      if ((await octal.id()).startsWith(MACRONIX_ID))
        await allInOrder(setMacronixMode(octal, '1s'));
    }
    ({ id, chip } = await look(spi));
  }
  if (chip) return { ...chip, bootsInOctal };
  if (!isAnswer(id)) throw noChip(spi.bus.target, device, `Its ID reads ${spaced(id)}.`);
  throw new DeviceError('UNKNOWN_CHIP', {
    what: `${printable(device.name)} has the ID ${spaced(id)}, which pidev does not know, and no SFDP.`,
    fix: 'If the ID changes from run to run, check the wiring. `pidev octospi op` reaches any chip.',
    details: { id },
  });
}

/** Some parts want write enable before they switch, and it harms none of the others. */
export function switchAddressMode(spi: Protocol, opcode: number): Promise<void>[] {
  return [spi.command(NOR.WREN), spi.command(opcode), spi.command(NOR.WRDI)];
}

/** Ends what earlier software may have left: 4-byte mode, the OTP area, a suspended operation. */
export async function settle(
  spi: Protocol,
  device: MemoryDevice,
  chip: NorDescription,
): Promise<void> {
  const { leaveOtp, suspension } = chip.family?.maker ?? {};
  const requests: Promise<unknown>[] = leaveOtp === undefined ? [] : [spi.command(leaveOtp)];
  if (chip.leaveFourByteMode !== undefined) {
    requests.push(...switchAddressMode(spi, chip.leaveFourByteMode));
  }
  const flags = suspension ? spi.register(suspension.register) : Promise.resolve(0);
  await allInOrder([...requests, flags]);
  // A part that is too old to have the register does not answer.
  if (!suspension || (await flags) === 0xff || !((await flags) & suspension.mask)) return;
  await allInOrder([
    spi.command(suspension.resume),
    octospiDelay(spi.bus, WAKE_US),
    waitUntilReady(spi, device, FINISHING, EARLIER_OPERATION),
  ]);
}

export async function readUniqueId(
  spi: Protocol,
  maker: Maker | undefined,
): Promise<string | undefined> {
  if (!maker?.uniqueId) return undefined;
  const { opcode, hasAddress, skip, size } = maker.uniqueId;
  const op = hasAddress ? spi.op(opcode, 3, 8) : spi.op(opcode);
  const bytes = (await spi.receive(op, 0, skip + size)).subarray(skip);
  return bytes.every((byte) => byte === bytes[0]) ? undefined : bytes.toString('hex');
}
