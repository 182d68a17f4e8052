import { Flags } from '@oclif/core';
import { DeviceCommand, type DeviceFlags } from '../../cli/device-command.js';
import { forceFlag } from '../../cli/flags.js';
import { describeRanges } from '../../cli/flash/describe.js';
import { loadWriter } from '../../cli/flash/flash-command.js';
import { outputFormatOf } from '../../cli/image/output-format.js';
import { STDOUT, withOutput } from '../../cli/output.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import type { OutputFormat } from '../../core/formats/image/format.js';
import { dataBytes } from '../../core/formats/image/image.js';
import type { Flash } from '../../core/memory/memory.js';
import type { RecoverOptions } from '../../core/memory/writer/index.js';
import { byteCount, hex, printable } from '../../core/support/describe.js';
import { hasCode, UsageError } from '../../core/support/errors.js';
import type { Target } from '../../core/target/target.js';

interface Outcome {
  readonly action: 'none' | 'restored' | 'discarded' | 'copied';
  readonly restoredBytes: number;
  readonly file?: string;
}

interface Destination {
  readonly file: string;
  readonly format: OutputFormat;
}

export default class FlashRecover extends DeviceCommand {
  static override summary = 'Restore, or give up, the bytes that an unfinished write had saved.';
  static override description =
    'A write saves the bytes that share a sector with its image. If it is cut short, running it again restores them; so does this.';
  static override flags = {
    discard: Flags.boolean({
      summary: 'Give up the saved bytes, and leave the chip as it is.',
      exclusive: ['output', 'same-chip'],
    }),
    output: Flags.string({
      char: 'o',
      helpValue: 'FILE',
      summary: 'Only copy the saved bytes to an image file, such as saved.hex.',
    }),
    'same-chip': Flags.boolean({
      summary: 'Vouch that this is the chip of that write, although its contents differ.',
    }),
    journal: Flags.string({
      helpValue: 'FILE',
      summary: 'Use this journal: one that an error names, or one from another computer.',
    }),
    force: forceFlag,
  };
  static override examples = [
    'pidev flash recover',
    'pidev flash recover -d spiflash -o saved.hex',
    'pidev flash recover -d spiflash --discard',
  ];

  async run(): Promise<PlaceJson & Outcome> {
    const { flags } = await this.parse(FlashRecover);
    const copy = flags.output === undefined ? undefined : this.#destinationOf(flags.output);
    await using target = await this.openTarget(flags);
    const device = await this.#unfinishedDevice(target, flags);
    await using flash = await this.openFlash(target, { ...flags, device }, { changes: true });
    const { force, journal, 'same-chip': sameChip } = flags;
    const options = { force, journal, sameChip, ...this.progress() };
    const place = placeJson(flash);
    if (flags.discard) return { ...place, ...(await this.#discard(flash, options)) };
    if (copy) return { ...place, ...(await this.#copy(flash, copy, options)) };
    return { ...place, ...(await this.#restore(flash, options)) };
  }

  /** The saved bytes are of no use without their addresses. */
  #destinationOf(file: string): Destination {
    if (file === STDOUT && !this.jsonEnabled()) return { file, format: 'ihex' };
    const format = outputFormatOf(file, {});
    if (format !== 'raw') return { file, format };
    throw new UsageError('OUTPUT_FORMAT', {
      what:
        file === STDOUT
          ? '--json needs stdout for itself.'
          : `${printable(file)} would be a raw file, which keeps no addresses.`,
      fix: 'Name a file such as saved.hex.',
    });
  }

  /** Of several flashes, the one that fits is the one with a journal. Hardware must name it. */
  async #unfinishedDevice(target: Target, flags: DeviceFlags): Promise<string | undefined> {
    const devices = this.matchDevices(target, flags, { kind: 'flash' });
    if (target.kind === 'hardware' || devices.length === 1) return flags.device;
    const { unfinishedWrite } = await loadWriter();
    const { isUnreadableJournal } = await import('../../core/memory/writer/journal-format.js');
    let onlyWeak: string | undefined;
    for (const { name } of devices) {
      try {
        await using flash = await this.openFlash(target, { device: name });
        const cut = await unfinishedWrite(flash);
        if (cut?.saved.length) return name;
        if (cut) onlyWeak ??= name;
      } catch (error) {
        if (isUnreadableJournal(error)) return name;
        if (!hasCode(error, 'NO_CHIP')) throw error;
      }
    }
    return onlyWeak;
  }

  async #restore(flash: Flash, options: RecoverOptions): Promise<Outcome> {
    const { recoverFlash } = await loadWriter();
    const cut = await recoverFlash(flash, options);
    if (!cut) {
      this.conclude(`Nothing to recover: no write to ${placeOf(flash)} is unfinished.`);
      return { action: 'none', restoredBytes: 0 };
    }
    const restoredBytes = dataBytes(cut.saved);
    const restored = restoredBytes > 0 ? `Restored ${byteCount(restoredBytes)} in` : 'Refreshed';
    this.conclude(
      `${restored} ${describeRanges(cut.inHand)} of ${placeOf(flash)}. The image there may be incomplete: write it again.`,
    );
    return { action: 'restored', restoredBytes };
  }

  async #discard(flash: Flash, options: RecoverOptions): Promise<Outcome> {
    const { discardJournal } = await loadWriter();
    const hadBytes = await discardJournal(flash, options);
    this.conclude(
      `${hadBytes ? 'Discarded the bytes' : 'No bytes were'} saved from ${placeOf(flash)}.`,
    );
    return { action: hadBytes ? 'discarded' : 'none', restoredBytes: 0 };
  }

  async #copy(
    flash: Flash,
    { file, format }: Destination,
    options: RecoverOptions,
  ): Promise<Outcome> {
    const { savedImage } = await import('../../core/memory/writer/recover.js');
    const { encodeImage } = await import('../../core/formats/image/encode.js');
    const segments = await savedImage(flash, options);
    if (segments.length === 0) {
      throw new UsageError('NOTHING_SAVED', {
        what: `No bytes were saved from ${placeOf(flash)}.`,
      });
    }
    await withOutput(file, async (write) => {
      for await (const part of encodeImage(format, { segments })) await write(part);
    });
    const bytes = `${byteCount(dataBytes(segments))} from ${hex(segments[0].address)} on`;
    const where = file === STDOUT ? 'to stdout' : `into ${printable(file)}`;
    this.say(`Copied ${bytes}, saved from ${placeOf(flash)}, ${where}.`);
    return { action: 'copied', restoredBytes: 0, file };
  }
}
