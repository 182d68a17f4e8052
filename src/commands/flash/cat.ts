import { Args } from '@oclif/core';
import { outputFlag } from '../../cli/flags.js';
import { GapCommand, gapFlags, type OriginJson } from '../../cli/image/gap-command.js';
import { collectHex, writeChunks } from '../../cli/memory/dump-output.js';
import { STDOUT } from '../../cli/output.js';
import type { ReadFsFile } from '../../core/formats/gap/index.js';
import { byteCount, printable } from '../../core/support/describe.js';

interface CatReport extends ReadFsFile {
  readonly file?: string;
  /** Hex digits, unless the bytes went to a file. */
  readonly data?: string;
}

export default class FlashCat extends GapCommand {
  static override summary = "Read a file from the ReadFS of a GAP board's flash.";
  static override args = {
    name: Args.string({ required: true, description: 'The file, as `pidev flash ls` lists it.' }),
  };
  static override flags = { output: outputFlag, ...gapFlags };
  static override examples = [
    'pidev flash cat config.json',
    'pidev flash cat weights.bin --image flash.img -o weights.bin',
  ];

  async run(): Promise<OriginJson & CatReport> {
    const { args, flags } = await this.parse(FlashCat);
    const { findFile } = await import('../../core/formats/gap/read.js');
    const file = flags.output === STDOUT ? undefined : flags.output;
    return this.withOrigin(flags, async ({ storage, json, chunksOf }) => {
      const found = await findFile(storage, args.name);
      const chunks = chunksOf(found, file);
      if (file === undefined && this.jsonEnabled()) {
        return { ...json, ...found, data: await collectHex(chunks, found.size) };
      }
      await writeChunks(file, chunks);
      if (file !== undefined) {
        this.endProgress();
        const read = `${printable(found.name)} (${byteCount(found.size)})`;
        this.say(`Read ${read} from ${printable(storage.name)} into ${printable(file)}.`);
      }
      return { ...json, ...found, file };
    });
  }
}
