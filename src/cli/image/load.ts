/** Turns `FILE[@ADDR]...` arguments and their flags into decoded files. */
import { existsSync } from 'node:fs';
import { Flags } from '@oclif/core';
import type { ImageFile } from '../../core/formats/image/decode.js';
import { IMAGE_FORMATS, type ImageFormat } from '../../core/formats/image/format.js';
import type { ImageInput, ImageSet } from '../../core/formats/image/place.js';
import { UsageError } from '../../core/support/errors.js';
import { parseNumber } from '../../core/support/numbers.js';
import { numberFlag } from '../flags.js';
import { STDIN, withSource } from './source.js';

async function parseFamily(text: string): Promise<number> {
  const family = parseNumber(text);
  if (family < 2 ** 32) return family;
  throw new UsageError('BAD_NUMBER', { what: 'A family ID has 32 bits, like 0xe48bff56.' });
}

/** For a command that reads one image file. */
export const decodeFlags = {
  'input-format': Flags.option({
    char: 'I',
    options: IMAGE_FORMATS,
    summary: 'Read the files as this format, whatever their names and contents say.',
  })(),
  family: numberFlag({
    parse: parseFamily,
    helpValue: 'ID',
    summary: 'The UF2 family to pick, or to write.',
  }),
};

/** For a command that takes `FILE[@ADDR]...`. */
export const imageFlags = {
  base: numberFlag({
    helpValue: 'ADDR',
    summary: 'Where the processor maps the flash; it is subtracted from the addresses.',
  }),
  ...decodeFlags,
};

export interface ImageFlags {
  readonly base?: number;
  readonly 'input-format'?: ImageFormat;
  readonly family?: number;
}

/** A file that exists is just that file, even with an `@` in its name. */
function splitArgument(argument: string): { path: string; address?: number } {
  const at = argument.lastIndexOf('@');
  if (at < 1 || existsSync(argument)) return { path: argument };
  const path = argument.slice(0, at);
  // With neither name on disk, the fault is the missing file and not the number.
  const isAddress = path === STDIN || existsSync(path) || /^\d\w*$/.test(argument.slice(at + 1));
  return isAddress ? { path, address: parseNumber(argument.slice(at + 1)) } : { path: argument };
}

export async function loadImageFile(path: string, flags: ImageFlags): Promise<ImageFile> {
  const { decodeSource } = await import('../../core/formats/image/decode.js');
  const options = { format: flags['input-format'], family: flags.family };
  return withSource(path, (source) => decodeSource(source, options));
}

/** Reads and checks every file. `placeImages` then makes one image of them, for each chip. */
export async function loadImages(args: readonly string[], flags: ImageFlags): Promise<ImageSet> {
  if (args.length === 0) {
    throw new UsageError('NO_IMAGE', {
      what: 'No image was given.',
      fix: 'Name a file, or - for stdin.',
    });
  }
  const wanted = args.map(splitArgument);
  // A file that is named twice is read once: a pipe has its bytes only once.
  const files = new Map<string, ImageFile>();
  const inputs: ImageInput[] = [];
  for (const { path, address } of wanted) {
    const file = files.get(path) ?? (await loadImageFile(path, flags));
    files.set(path, file);
    inputs.push({ file, address });
  }
  return { inputs, base: flags.base };
}
