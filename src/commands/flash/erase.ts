import { Flags } from '@oclif/core';
import { DeviceCommand } from '../../cli/device-command.js';
import { forceFlag, numberArg } from '../../cli/flags.js';
import { dryRunFlag, loadWriter } from '../../cli/flash/flash-command.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import { byteCount } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import { describeRange, type Range } from '../../core/support/range.js';

export default class FlashErase extends DeviceCommand {
  static override summary = 'Erase whole sectors of a flash, and check that they are blank.';
  static override args = {
    address: numberArg({ description: 'The start of a sector.' }),
    size: numberArg({ description: 'How many bytes, in whole sectors.' }),
  };
  static override flags = {
    all: Flags.boolean({ summary: 'Erase the whole chip.' }),
    'dry-run': dryRunFlag,
    force: forceFlag,
  };
  static override examples = [
    'pidev flash erase 0x40000 256k',
    'pidev flash erase --all -d spiflash',
  ];

  async run(): Promise<PlaceJson & Range & { erasedBytes: number; dryRun: boolean }> {
    const { args, flags } = await this.parse(FlashErase);
    if (flags.all ? args.address !== undefined : !args.size) {
      throw new UsageError('USAGE', {
        what: flags.all ? '--all takes no range.' : 'The size is missing, or 0.',
        fix: 'Give either ADDRESS and SIZE, or --all.',
      });
    }
    const { eraseFlash } = await loadWriter();
    await using target = await this.openTarget(flags);
    await using flash = await this.openFlash(target, flags, { changes: true });
    const range = { address: args.address ?? 0, size: args.size ?? flash.sizeBytes };
    const { force, 'dry-run': dryRun } = flags;
    const { erasedBytes } = await eraseFlash(flash, range, { force, dryRun, ...this.progress() });
    const what = `${describeRange(range)} (${byteCount(erasedBytes)}) of ${placeOf(flash)}`;
    this.conclude(
      dryRun ? `Dry run: would erase ${what}. Nothing was changed.` : `Erased ${what}.`,
    );
    return { ...placeJson(flash), ...range, erasedBytes, dryRun };
  }
}
