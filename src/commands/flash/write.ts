import { Flags } from '@oclif/core';
import { DeviceCommand, type DeviceFlags } from '../../cli/device-command.js';
import { exitCodeOf, type FailureJson, failureJson } from '../../cli/failure.js';
import { forceFlag } from '../../cli/flags.js';
import { describePlan, describeWrite } from '../../cli/flash/describe.js';
import { dryRunFlag, imageArgs, loadWriter } from '../../cli/flash/flash-command.js';
import {
  checkTargets,
  failureLine,
  onEveryBoard,
  successLine,
} from '../../cli/flash/many-boards.js';
import { imageFlags, loadImages } from '../../cli/image/load.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import { dataBytes } from '../../core/formats/image/image.js';
import type { ImageSet } from '../../core/formats/image/place.js';
import type { WriteResult } from '../../core/memory/writer/index.js';
import { printable } from '../../core/support/describe.js';

interface WriteFlags extends DeviceFlags {
  readonly force: boolean;
  readonly 'dry-run': boolean;
  readonly 'no-verify': boolean;
}

interface BoardReport extends PlaceJson, WriteResult {
  /** The lowest address of the image, and its bytes without the gaps. */
  readonly address: number;
  readonly size: number;
  readonly dryRun: boolean;
  readonly verified: boolean;
}

interface ManyBoardsReport {
  readonly boards: (BoardReport | { target: string; error: FailureJson })[];
  /** That of the first board that failed. */
  readonly error?: FailureJson;
}

export default class FlashWrite extends DeviceCommand {
  static override summary = 'Write images to a flash, and verify them.';
  static override description =
    'Only sectors that differ are changed, and every byte outside the images is kept. After a power cut or a lost link, run the same command again.';
  static override strict = false;
  static override args = imageArgs;
  static override flags = {
    target: Flags.string({
      char: 't',
      multiple: true,
      multipleNonGreedy: true,
      helpGroup: 'TARGET',
      helpValue: 'URL',
      summary:
        'The target; by default PIDEV_TARGET, or sim. Repeat it to flash many boards at once.',
    }),
    ...imageFlags,
    'dry-run': dryRunFlag,
    'no-verify': Flags.boolean({ summary: 'Do not check what was written.', default: false }),
    force: forceFlag,
  };
  static override examples = [
    'pidev flash write fixtures/blink.hex',
    'pidev flash write boot.bin app.bin@0x40000 -d spiflash --dry-run',
    'pidev flash write app.elf --base 0x20000000 -t serial:/dev/ttyUSB0 -t serial:/dev/ttyUSB1',
  ];

  async run(): Promise<BoardReport | ManyBoardsReport> {
    const { argv, flags } = await this.parse(FlashWrite);
    // Not through oclif, which would split the variable at its commas.
    const fromEnvironment = process.env.PIDEV_TARGET ? [process.env.PIDEV_TARGET] : [];
    const urls: string[] = flags.target ?? fromEnvironment;
    await checkTargets(urls);
    const images = await loadImages(argv as string[], flags);
    if (urls.length > 1) return this.#writeMany(urls, images, { ...flags, target: undefined });
    const { report, line } = await this.#writeBoard(images, { ...flags, target: urls.at(0) });
    if (report.dryRun) await this.print(describePlan(report));
    this.conclude(line);
    return report;
  }

  async #writeBoard(
    images: ImageSet,
    flags: WriteFlags,
    label?: string,
  ): Promise<{ report: BoardReport; line: string }> {
    const { placeImages } = await import('../../core/formats/image/place.js');
    const { writeFlash } = await loadWriter();
    const manner = { dryRun: flags['dry-run'], verify: !flags['no-verify'], force: flags.force };
    await using target = await this.openTarget(flags);
    await using flash = await this.openFlash(target, flags, { changes: true });
    const image = placeImages(images, flash);
    const result = await writeFlash(flash, image, { ...manner, ...this.progress(label) });
    const report = {
      ...placeJson(flash),
      address: image.segments[0].address,
      size: dataBytes(image.segments),
      dryRun: manner.dryRun,
      verified: manner.verify && !manner.dryRun,
      ...result,
    };
    return { report, line: describeWrite(image, placeOf(flash), result, manner) };
  }

  async #writeMany(urls: string[], images: ImageSet, flags: WriteFlags): Promise<ManyBoardsReport> {
    const labelWidth = Math.max(...urls.map((url) => printable(url).length));
    const outcomes = await onEveryBoard(urls, (target) =>
      this.#writeBoard(images, { ...flags, target }, printable(target).padEnd(labelWidth)),
    );
    this.endProgress();
    const boards: ManyBoardsReport['boards'] = [];
    for (const outcome of outcomes) {
      if (outcome.failure) {
        this.sayAlways(failureLine(outcome.url, outcome.failure));
        boards.push({ target: outcome.url, error: failureJson(outcome.failure) });
        continue;
      }
      const { report, line } = outcome.result;
      if (report.dryRun) await this.print(`${printable(outcome.url)}\n${describePlan(report)}`);
      this.say(successLine(line));
      boards.push(report);
    }
    const failure = outcomes.find((outcome) => outcome.failure)?.failure;
    if (failure) process.exitCode = exitCodeOf(failure);
    return { boards, error: failure && failureJson(failure) };
  }
}
