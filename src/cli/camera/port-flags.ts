/** One flag for each setting of the camera port. */
import { Flags, type Interfaces } from '@oclif/core';
import type { CameraOptions } from '../../core/camera/options.js';
import { CPI_FORMATS, RGB_SEQUENCES } from '../../core/pmsis/cpi/registers.js';
import { listed, printable } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import type { CpiFilter } from '../../core/target/cpi-port.js';
import { numberFlag } from '../flags.js';
import { parseFour } from './flags.js';

const helpGroup = 'PORT';

const filterFlag = Flags.custom<CpiFilter>({
  helpValue: 'R,G,B,SHIFT',
  async parse(text) {
    const [red, green, blue, shift] = parseFour(text, 'R,G,B,SHIFT', '77,150,29,8');
    return { red, green, blue, shift };
  },
});

const sequenceFlag = Flags.custom<number>({
  helpValue: 'ORDER',
  async parse(text) {
    const typed = text.trim().toLowerCase();
    const index = RGB_SEQUENCES.findIndex((name, at) => name === typed || String(at) === typed);
    if (index >= 0) return index;
    throw new UsageError('USAGE', {
      what: `"${printable(text)}" is not an RGB sequence.`,
      fix: `Choose ${listed(RGB_SEQUENCES, 'or')}, or their numbers 0 to 5.`,
    });
  },
});

export const portFlags = {
  drop: numberFlag({ helpGroup, summary: 'Leave out N frames after each one that is kept.' }),
  format: Flags.option({ options: CPI_FORMATS })({
    helpGroup,
    summary: "The port's format. By default bypass-be, which keeps the sensor's bytes.",
  }),
  datasize: Flags.option({ options: ['8', '16', '24', '32'] as const })({
    helpGroup,
    summary: 'The bits that are stored for each sample. By default, what the format needs.',
  }),
  rowlen: numberFlag({
    helpGroup,
    summary: "The row length as pi_cpi_set_rowlen takes it. By default, the sensor's.",
  }),
  filter: filterFlag({ helpGroup, summary: 'GAP8: store this weighted sum of R, G and B.' }),
  'rgb-sequence': sequenceFlag({
    helpGroup,
    summary: 'GAP9: store three bytes for a pixel, in this order from the high byte down.',
  }),
  'invert-vsync': Flags.boolean({ helpGroup, summary: 'GAP9: reverse the polarity of VSYNC.' }),
  'invert-hsync': Flags.boolean({ helpGroup, summary: 'GAP9: reverse the polarity of HSYNC.' }),
};

export function portOptionsOf(
  flags: Omit<Interfaces.InferredFlags<typeof portFlags>, 'json'>,
): CameraOptions {
  return {
    drop: flags.drop,
    format: flags.format,
    dataSizeBits: flags.datasize && (Number(flags.datasize) as CameraOptions['dataSizeBits']),
    rowLength: flags.rowlen,
    filter: flags.filter,
    rgbSequence: flags['rgb-sequence'],
    invertVsync: flags['invert-vsync'],
    invertHsync: flags['invert-hsync'],
  };
}
