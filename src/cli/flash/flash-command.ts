import { Args, Flags } from '@oclif/core';
import { dataBytes } from '../../core/formats/image/image.js';
import type { Flash } from '../../core/memory/memory.js';
import { flashCommand } from '../../core/memory/writer/advice.js';
import type * as Writer from '../../core/memory/writer/index.js';
import { byteCount } from '../../core/support/describe.js';
import { PidevError } from '../../core/support/errors.js';
import { DeviceCommand } from '../device-command.js';
import { placeOf } from '../target-command.js';

export const imageArgs = {
  file: Args.string({
    description: 'FILE[@ADDR]...: raw, Intel HEX, S-record, TI-TXT, UF2 or ELF; - is stdin.',
  }),
};

export const dryRunFlag = Flags.boolean({
  summary: 'Print the plan, and change nothing.',
  default: false,
});

/** The writer is loaded when it is needed, which keeps the start-up of other commands short. */
export function loadWriter(): Promise<typeof Writer> {
  return import('../../core/memory/writer/index.js');
}

/** A command that reads a flash, and must not let a half-written one pass for whole. */
export abstract class FlashReadingCommand extends DeviceCommand {
  // oclif's help stops looking for inherited flags at a class that has no statics of its own.
  static override baseFlags = DeviceCommand.baseFlags;

  protected async warnIfUnfinished(flash: Flash): Promise<Writer.UnfinishedWrite | undefined> {
    const { unfinishedWrite } = await loadWriter();
    const unfinished = await unfinishedWrite(flash).catch((error: unknown) => {
      if (!(error instanceof PidevError && error.code.startsWith('JOURNAL_'))) throw error;
      // Reading needs no journal, so a folder that cannot hold one is not worth a word.
      if (error.code !== 'JOURNAL_FOLDER') this.caution(`${error.message} ${error.hint}`);
      return undefined;
    });
    if (!unfinished) return undefined;
    const savedBytes = dataBytes(unfinished.saved);
    const danger =
      savedBytes > 0
        ? `${byteCount(savedBytes)} must still be put back`
        : 'may have left weak cells';
    this.caution(
      `A write to ${placeOf(flash)} was cut short, and ${danger}. Run it again, or ${flashCommand(flash, 'recover')}.`,
    );
    return unfinished;
  }
}
