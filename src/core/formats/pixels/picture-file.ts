import { badPicture } from './damage.js';
import type { Picture } from './picture.js';
import { decodePng, isPng } from './png.js';
import { decodePnm, isPnm } from './pnm.js';

/** The pictures in a PNG, PGM or PPM file, which is known by its contents. `name` is for messages. */
export function decodePictures(name: string, bytes: Uint8Array): Picture[] {
  if (isPng(bytes)) return [decodePng(name, bytes)];
  if (isPnm(bytes)) return decodePnm(name, bytes);
  throw badPicture(
    name,
    bytes.length === 0 ? 'is empty' : 'is not a PNG, PGM or PPM picture',
    'Make a PNG of it: with `pidev cpi convert` if it is a raw dump, or else with ffmpeg.',
  );
}
