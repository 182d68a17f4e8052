/** Finds what an earlier write left unfinished on a chip, and says when that must be dealt with. */
import { dataBytes } from '../../formats/image/image.js';
import { byteCount, hex, printable } from '../../support/describe.js';
import { DeviceError, UsageError } from '../../support/errors.js';
import type { WorkOptions } from '../../support/progress.js';
import { checkInside } from '../bounds.js';
import type { Flash } from '../memory.js';
import { flashCommand } from './advice.js';
import { judge } from './evidence.js';
import type { JournalRecord } from './journal-format.js';
import type { Journal } from './journal.js';
import { adoptLookalike, checkNotSwapped, claimants, type Entry } from './lookalikes.js';

export interface FindOptions extends WorkOptions {
  /** Takes the user's word that this is the chip of the journal, whatever it holds. */
  readonly sameChip?: boolean;
  /** The path of the journal to use, in place of the one that the chip's identity leads to. */
  readonly journal?: string;
}

function describeCut(flash: Flash, { saved, time, target }: JournalRecord): string {
  const bytes = `${byteCount(dataBytes(saved))} saved from ${hex(saved[0].address)} on`;
  return `A write to ${printable(flash.device.name)} was cut short (${printable(target)}, ${printable(time)}), with ${bytes} still to be put back.`;
}

export function recoveryNeeded(flash: Flash, journal: Journal, record: JournalRecord): DeviceError {
  return new DeviceError('RECOVERY_NEEDED', {
    what: describeCut(flash, record),
    fix: `Run that write again, or ${flashCommand(flash, 'recover')} to restore them; with --discard it gives them up.`,
    details: { journal: journal.path, savedBytes: dataBytes(record.saved) },
  });
}

export function checkNothingSaved(
  flash: Flash,
  journal: Journal,
  record: JournalRecord | undefined,
): void {
  if (record?.saved.length) throw recoveryNeeded(flash, journal, record);
}

async function anotherChip(
  flash: Flash,
  { journal, record }: Entry,
  address: number,
  work: WorkOptions,
): Promise<DeviceError> {
  const [fitting] = await claimants(flash, journal, work);
  const fix = fitting
    ? `It fits the write to ${printable(fitting.record.target)}. If the ports have swapped names, run ${flashCommand(flash, 'recover', '--journal', fitting.journal.path)}.`
    : `Connect that chip and run ${flashCommand(flash, 'recover')}. Add --same-chip if this is it, -o FILE to copy the saved bytes, or --discard to give them up.`;
  return new DeviceError('ANOTHER_CHIP', {
    what: describeCut(flash, record),
    why: `But this chip differs from that one at ${hex(address)}, so it is another chip, or has been written since.`,
    fix,
    details: { journal: journal.path, address },
  });
}

/** The chip's own journal, with no look at whether the chip agrees. `journal` must be claimed. */
export async function findRecord(
  flash: Flash,
  journal: Journal,
  options: FindOptions,
): Promise<JournalRecord | undefined> {
  const own = await journal.read();
  if (own) return own;
  if (options.journal !== undefined) {
    throw new UsageError('NO_JOURNAL', {
      what: `There is no journal ${printable(journal.path)}.`,
      fix: 'Check the name. A journal is removed once its bytes are back on the chip.',
    });
  }
  await adoptLookalike(flash, journal, options);
  return journal.read();
}

/** The same, as far as it can be believed of this chip. It rejects if saved bytes are another's. */
export async function findUnfinished(
  flash: Flash,
  journal: Journal,
  options: FindOptions,
): Promise<JournalRecord | undefined> {
  const record = await findRecord(flash, journal, options);
  if (!record) return undefined;
  for (const range of [...record.inHand, ...record.witnesses]) checkInside(flash, range);
  if (options.sameChip) return record;
  const verdict = await judge(flash, record, journal.hasUniqueId, options);
  if (verdict.kind === 'harmed' && options.journal === undefined) {
    await checkNotSwapped(flash, { journal, record }, options);
  }
  if (verdict.kind !== 'foreign') return record;
  if (record.saved.length > 0) {
    throw await anotherChip(flash, { journal, record }, verdict.address, options);
  }
  // Bytes that were blank then hold something now, which is kept like any other data.
  return { ...record, kept: [] };
}
