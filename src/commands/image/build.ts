import { basename } from 'node:path';
import { Args, Flags } from '@oclif/core';
import { BaseCommand } from '../../cli/base-command.js';
import { outputFormatFlags, outputFormatOf } from '../../cli/image/output-format.js';
import {
  describeSaved,
  requiredOutputFlag,
  type SavedImage,
  saveImage,
} from '../../cli/image/save.js';
import { STDIN, withSource } from '../../cli/image/source.js';
import { readInput } from '../../cli/input.js';
import type { GapChip, GapFlash, ReadFsInput } from '../../core/formats/gap/index.js';
import { checkSize, MAX_DATA_BYTES } from '../../core/formats/image/limits.js';
import { count } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';

interface BuildFlags {
  readonly chip?: GapChip;
  readonly flash?: GapFlash;
  readonly boot?: string;
  readonly 'readfs-only': boolean;
}

interface BuildReport extends SavedImage {
  /** Their names in ReadFS. */
  readonly files: readonly string[];
}

function usage(what: string, fix: string): UsageError {
  return new UsageError('USAGE', { what, fix });
}

async function readFiles(paths: readonly string[]): Promise<ReadFsInput[]> {
  if (paths.includes(STDIN)) {
    throw usage('A file in ReadFS needs a name, and stdin has none.', 'Save it to a file first.');
  }
  const files: ReadFsInput[] = [];
  let totalBytes = 0;
  for (const path of paths) {
    const data = await withSource(path, (source) => {
      totalBytes += source.size;
      checkSize('The ReadFS partition', totalBytes, MAX_DATA_BYTES);
      return source.read(0, source.size);
    });
    files.push({ name: basename(path), data });
  }
  return files;
}

async function build(flags: BuildFlags, files: readonly ReadFsInput[]): Promise<Uint8Array> {
  const { chip, flash, boot: name } = flags;
  if (name === undefined && files.length === 0) {
    throw usage('There is nothing to put in the image.', 'Give --boot ELF, some files, or both.');
  }
  const { buildGapImage, buildReadFs } = await import('../../core/formats/gap/index.js');
  if (flags['readfs-only']) return buildReadFs(files);
  if (flash === undefined) {
    throw usage('The layout depends on the kind of flash.', 'Give --flash hyper or --flash spi.');
  }
  if (name === undefined) return buildGapImage({ flash, files });
  if (chip === undefined) {
    throw usage('The boot header depends on the chip.', 'Give --chip gap8 or --chip gap9.');
  }
  return buildGapImage({ flash, files, boot: { chip, name, data: await readInput(name) } });
}

export default class ImageBuild extends BaseCommand {
  static override summary = 'Build the flash image of a GAP board.';
  static override description =
    'The image holds a boot program, a partition table and a ReadFS with the files, laid out as by the GAP SDK.';
  static override strict = false;
  static override args = {
    files: Args.string({ description: 'Files for ReadFS, stored under their base names.' }),
  };
  static override flags = {
    chip: Flags.option({ options: ['gap8', 'gap9'] as const, summary: 'The chip that boots.' })(),
    flash: Flags.option({
      options: ['hyper', 'spi'] as const,
      summary: 'The flash that holds the image. Quad and octal parts are spi.',
    })(),
    boot: Flags.string({ helpValue: 'ELF', summary: 'The program that the boot ROM loads.' }),
    'readfs-only': Flags.boolean({
      exclusive: ['boot'],
      summary: 'Build only the ReadFS partition.',
    }),
    output: requiredOutputFlag,
    ...outputFormatFlags,
  };
  static override examples = [
    'pidev image build --chip gap8 --flash hyper --boot app.elf weights.bin -o flash.img',
    'pidev image build --readfs-only weights.bin labels.txt -o readfs.img',
  ];

  async run(): Promise<BuildReport> {
    const { argv, flags } = await this.parse(ImageBuild);
    const format = outputFormatOf(flags.output, flags);
    const files = await readFiles(argv as string[]);
    const image = { segments: [{ address: 0, data: await build(flags, files) }] };
    const saved = await saveImage(image, {
      path: flags.output,
      format,
      isJson: this.jsonEnabled(),
    });
    const program = flags.boot === undefined ? '' : `a ${flags.chip?.toUpperCase()} program and `;
    this.say(`${describeSaved(saved)}: ${program}${count(files.length, 'file')}.`);
    return { ...saved, files: files.map(({ name }) => name) };
  }
}
