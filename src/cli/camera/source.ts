import { describeSize, type Picture } from '../../core/formats/pixels/picture.js';
import { badPicture } from '../../core/formats/pixels/damage.js';
import { decodePictures } from '../../core/formats/pixels/picture-file.js';
import { byteCount, printable } from '../../core/support/describe.js';
import { readInput } from '../input.js';

/** The pictures are all in memory, and again in the sensor's. */
const MAX_SOURCE_BYTES = 512 * 2 ** 20;

/** The pictures in the files of `--source`, which must all have one size. */
export async function readSource(paths: readonly string[]): Promise<Picture[]> {
  const pictures: Picture[] = [];
  let heldBytes = 0;
  for (const path of paths) {
    for (const picture of decodePictures(path, await readInput(path))) {
      const [size, firstSize] = [picture, pictures.at(0) ?? picture].map(describeSize);
      if (size !== firstSize) {
        const problem = `is ${size}, but ${printable(paths[0])} is ${firstSize}`;
        throw badPicture(path, problem, 'A sensor has one size: scale the pictures to it.');
      }
      heldBytes += picture.pixels.length;
      if (heldBytes > MAX_SOURCE_BYTES) {
        const problem = `takes the source beyond ${byteCount(MAX_SOURCE_BYTES)} of pixels`;
        throw badPicture(path, problem, 'Give fewer pictures, or smaller ones.');
      }
      pictures.push(picture);
    }
  }
  return pictures;
}
