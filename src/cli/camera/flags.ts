/** The flags that `cpi capture` and `cpi convert` share, and values as people type them. */
import { Flags } from '@oclif/core';
import type { Rectangle, Size } from '../../core/formats/pixels/picture.js';
import { printable } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import { parseNumber } from '../../core/support/numbers.js';
import { outputFlag } from '../flags.js';
import { FILE_FORMATS } from './destination.js';

function notA(meaning: string, text: string, example: string): UsageError {
  return new UsageError('USAGE', {
    what: `"${printable(text)}" is not ${meaning}.`,
    fix: `Write it like ${example}.`,
  });
}

/** Four numbers with commas between them. `names` spells them out, such as `X,Y,W,H`. */
export function parseFour(text: string, names: string, example: string): number[] {
  const parts = text.trim().split(/\s*[,:]\s*|\s+/);
  if (parts.length !== 4) throw notA(names, text, example);
  return parts.map(parseNumber);
}

export const sizeFlag = Flags.custom<Size>({
  char: 's',
  helpValue: 'WxH',
  async parse(text) {
    const match = /^(\d+) ?[x×*,] ?(\d+)$/i.exec(text.trim());
    if (!match) throw notA('a size', text, '324x244');
    return { width: Number(match[1]), height: Number(match[2]) };
  },
});

export const pixelFlag = Flags.custom<string>({
  helpValue: 'FORMAT',
  async parse(text) {
    return (await import('../../core/formats/pixels/pixel-formats.js')).pixelName(text);
  },
});

const sliceFlag = Flags.custom<Rectangle>({
  helpValue: 'X,Y,W,H',
  async parse(text) {
    const [x, y, width, height] = parseFour(text, 'X,Y,W,H', '2,2,320,240');
    return { x, y, width, height };
  },
});

export const frameFlags = {
  output: {
    ...outputFlag,
    summary: 'A .png, .pgm, .ppm, .raw or .y4m file, or - for Y4M on stdout. %03d numbers files.',
  },
  'output-format': Flags.option({
    char: 'O',
    options: FILE_FORMATS,
    summary: "Write this format, whatever the output's extension says.",
  })({ dependsOn: ['output'] }),
  preview: Flags.boolean({ summary: 'Draw the frames in the terminal.' }),
  slice: sliceFlag({ summary: 'Keep only this window, in pixels.' }),
  demosaic: Flags.boolean({
    allowNo: true,
    default: true,
    summary: 'Turn a Bayer mosaic into colour, which is the default.',
  }),
};
