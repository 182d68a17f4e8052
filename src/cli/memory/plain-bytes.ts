/** The bus commands move plain bytes, where `flash read` and `flash write` go by a file's format. */
import { FORMAT_TITLES, formatOfName, type ImageFormat } from '../../core/formats/image/format.js';
import { printable } from '../../core/support/describe.js';

/** TI-TXT is left out: most `.txt` files are something else. */
const TELLING_FORMATS: readonly ImageFormat[] = ['ihex', 'srec', 'uf2', 'elf'];

/** A warning, if the file's name says that it holds something else. */
export function notPlainBytes(path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  const format = formatOfName(path);
  if (!format || !TELLING_FORMATS.includes(format)) return undefined;
  const remedy = 'The `flash` and `image` commands know image formats.';
  return `${printable(path)} is taken as plain bytes, not as ${FORMAT_TITLES[format]}. ${remedy}`;
}
