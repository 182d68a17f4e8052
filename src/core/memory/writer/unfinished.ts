/** Finds what an earlier write left unfinished on a chip, and says when that must be dealt with. */
import { dataBytes } from '../../formats/image/image.js';
import { byteCount, hex, printable } from '../../support/describe.js';
import { DeviceError } from '../../support/errors.js';
import type { WorkOptions } from '../../support/progress.js';
import type { Flash } from '../memory.js';
import { judge } from './evidence.js';
import { isUnreadableJournal, type JournalRecord } from './journal-format.js';
import type { Journal } from './journal.js';

export interface FindOptions extends WorkOptions {
  /** Takes the user's word that this is the chip of the journal, whatever it holds. */
  readonly sameChip?: boolean;
}

export function recoverCommand({ device }: Flash): string {
  return `\`pidev flash recover -d ${printable(device.name)}\``;
}

function describeCut(flash: Flash, { saved, time, target }: JournalRecord): string {
  const bytes = `${byteCount(dataBytes(saved))} saved from ${hex(saved[0].address)} on`;
  return `A write to ${printable(flash.device.name)} was cut short (${printable(target)}, ${printable(time)}), with ${bytes} still to be put back.`;
}

export function recoveryNeeded(flash: Flash, journal: Journal, record: JournalRecord): DeviceError {
  return new DeviceError('RECOVERY_NEEDED', {
    what: describeCut(flash, record),
    fix: `Run that write again, or ${recoverCommand(flash)} to restore them; with --discard it gives them up.`,
    details: { journal: journal.path, savedBytes: dataBytes(record.saved) },
  });
}

function anotherChip(
  flash: Flash,
  journal: Journal,
  record: JournalRecord,
  address: number,
): DeviceError {
  return new DeviceError('ANOTHER_CHIP', {
    what: describeCut(flash, record),
    why: `But this chip differs from that one at ${hex(address)}, so it is another chip, or has been written since.`,
    fix: `Connect that chip and run ${recoverCommand(flash)}. Add --same-chip if this is it, -o FILE to copy the saved bytes, or --discard to give them up.`,
    details: { journal: journal.path, address },
  });
}

/** Takes over the journal of a chip with no unique ID that has come back under another URL. */
async function adoptLookalike(flash: Flash, journal: Journal, options: FindOptions): Promise<void> {
  for (const candidate of await journal.lookalikes()) {
    await using lookalike = candidate;
    if (!(await lookalike.tryClaim())) continue;
    const record = await lookalike.read().catch((error: unknown) => {
      // Nothing shows that it is this chip's, so it must not stand in this chip's way.
      if (isUnreadableJournal(error)) return undefined;
      throw error;
    });
    if (!record) continue;
    if (options.sameChip) return await journal.adopt(lookalike);
    if (record.isCopied) continue;
    const { kind } = await judge(flash, record, false, options);
    if (kind === 'foreign') continue;
    if (kind === 'harmed' || record.saved.length === 0) return await journal.adopt(lookalike);
    // A chip that has all the saved bytes may be a twin, whose sibling still needs the journal.
    await journal.replace(record);
    return await lookalike.replace({ ...record, isCopied: true });
  }
}

/** The chip's own journal, with no look at whether the chip agrees. `journal` must be claimed. */
export async function findRecord(
  flash: Flash,
  journal: Journal,
  options: FindOptions,
): Promise<JournalRecord | undefined> {
  const own = await journal.read();
  if (own) return own;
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
  if (!record || options.sameChip) return record;
  const verdict = await judge(flash, record, journal.hasUniqueId, options);
  if (verdict.kind !== 'foreign') return record;
  if (record.saved.length > 0) throw anotherChip(flash, journal, record, verdict.address);
  // Bytes that were blank then hold something now, which is kept like any other data.
  return { ...record, kept: [] };
}
