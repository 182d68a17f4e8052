import { describeImage } from '../../cli/flash/describe.js';
import { FlashReadingCommand, imageArgs, loadWriter } from '../../cli/flash/flash-command.js';
import { imageFlags, loadImages } from '../../cli/image/load.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import { dataBytes } from '../../core/formats/image/image.js';

interface VerifyReport extends PlaceJson {
  readonly address: number;
  readonly size: number;
  readonly verified: true;
}

export default class FlashVerify extends FlashReadingCommand {
  static override summary = 'Check that a flash holds these images.';
  static override description =
    'A difference is exit 4, with its first address, the two bytes there and a count.';
  static override strict = false;
  static override args = imageArgs;
  static override flags = imageFlags;
  static override examples = [
    'pidev flash verify fixtures/blink.hex',
    'pidev flash verify boot.bin app.bin@0x40000 -d spiflash',
  ];

  async run(): Promise<VerifyReport> {
    const { argv, flags } = await this.parse(FlashVerify);
    const images = await loadImages(argv as string[], flags);
    const { placeImages } = await import('../../core/formats/image/place.js');
    const { checkSettled } = await import('../../core/memory/writer/guards.js');
    const { verifyFlash } = await loadWriter();
    await using target = await this.openTarget(flags);
    await using flash = await this.openFlash(target, flags);
    const image = placeImages(images, flash);
    const unfinished = await this.warnIfUnfinished(flash);
    await verifyFlash(flash, image, this.progress());
    if (unfinished) checkSettled(flash, image, unfinished.inHand);
    this.endProgress();
    this.say(`Verified ${describeImage(image)} of ${placeOf(flash)}.`);
    const { segments } = image;
    const extent = { address: segments[0].address, size: dataBytes(segments) };
    return { ...placeJson(flash), ...extent, verified: true };
  }
}
