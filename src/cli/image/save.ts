/** Writes an image that is in memory to a file or to stdout. */
import { Flags } from '@oclif/core';
import { FORMAT_TITLES, type OutputFormat } from '../../core/formats/image/format.js';
import type { Image } from '../../core/formats/image/image.js';
import { byteCount, printable } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import { STDOUT, withOutput } from '../output.js';

export const requiredOutputFlag = Flags.string({
  char: 'o',
  required: true,
  helpValue: 'FILE',
  summary: 'The image to write, or - for stdout. Its extension picks the format.',
});

export interface SavedImage {
  readonly file: string;
  readonly format: OutputFormat;
  readonly fileBytes: number;
}

interface SaveOptions {
  readonly path: string;
  readonly format: OutputFormat;
  readonly family?: number;
  /** Whether `--json` has taken stdout. */
  readonly isJson: boolean;
}

export async function saveImage(
  image: Image,
  { path, format, family, isJson }: SaveOptions,
): Promise<SavedImage> {
  if (path === STDOUT && isJson) {
    throw new UsageError('USAGE', {
      what: 'The image and the JSON report cannot both go to stdout.',
      fix: 'Give -o FILE, or leave out --json.',
    });
  }
  const { encodeImage } = await import('../../core/formats/image/encode.js');
  const parts = encodeImage(format, image, family);
  let fileBytes = 0;
  await withOutput(path, async (write) => {
    for await (const part of parts) {
      await write(part);
      fileBytes += part.length;
    }
  });
  return { file: path, format, fileBytes };
}

/** `Wrote app.hex (Intel HEX, 8,690 bytes)`. */
export function describeSaved({ file, format, fileBytes }: SavedImage): string {
  const name = file === STDOUT ? 'to stdout' : printable(file);
  return `Wrote ${name} (${FORMAT_TITLES[format]}, ${byteCount(fileBytes)})`;
}
