import { GapCommand, gapFlags, type OriginJson } from '../../cli/image/gap-command.js';
import { gapListing } from '../../cli/image/gap-listing.js';
import type { GapImage } from '../../core/formats/gap/index.js';

export default class FlashLs extends GapCommand {
  static override summary =
    "List the boot program, the partitions and the files of a GAP board's flash.";
  static override flags = gapFlags;
  static override examples = ['pidev flash ls --board ai-deck', 'pidev flash ls --image flash.img'];

  async run(): Promise<OriginJson & GapImage> {
    const { flags } = await this.parse(FlashLs);
    const { requireGapImage } = await import('../../core/formats/gap/read.js');
    return this.withOrigin(flags, async ({ storage, json }) => {
      const image = await requireGapImage(storage);
      await this.print(gapListing(image));
      return { ...json, ...image };
    });
  }
}
