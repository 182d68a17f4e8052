/**
 * What the camera interface stores for the bytes on its wire. It follows PULP's open RTL
 * (`udma_camera`) for GAP8, and the register description for GAP9's RGB modes.
 */
import type { CpiFilter, CpiFormat, CpiSettings } from '../../target/cpi-port.js';

/** The value of the sample whose first wire byte is at `at`. */
type Sampler = (wire: Uint8Array, at: number) => number;
type Mixer = (red: number, green: number, blue: number) => number;

/** For each RGB sequence, how far red, green and blue are shifted up in the stored value. */
const SEQUENCE_SHIFTS = [
  [16, 8, 0],
  [16, 0, 8],
  [8, 16, 0],
  [0, 16, 8],
  [8, 0, 16],
  [0, 8, 16],
];
const SUM_MASK = 0x1_ffff;
/** The RTL decodes no larger shift, and does not shift at all then. */
const MAX_SHIFT = 9;
const COLUMN_COUNTER_RANGE = 0x1_0000;

function filterMixer(filter: CpiFilter): Mixer {
  const shift = filter.shift <= MAX_SHIFT ? filter.shift : 0;
  return (red, green, blue) => {
    const sum = red * filter.red + green * filter.green + blue * filter.blue;
    return ((sum & SUM_MASK) >> shift) & 0xffff;
  };
}

function sequenceMixer(sequence: number): Mixer {
  const [redShift, greenShift, blueShift] = SEQUENCE_SHIFTS[sequence] ?? SEQUENCE_SHIFTS[0];
  return (red, green, blue) => (red << redShift) | (green << greenShift) | (blue << blueShift);
}

/** Narrow channels are widened with zeros. */
function samplerFor(format: CpiFormat, mix: Mixer): Sampler {
  const ofPair = (convert: (pair: number) => number): Sampler => {
    return (wire, at) => convert((wire[at] << 8) | wire[at + 1]);
  };
  switch (format) {
    case 'rgb565':
      return ofPair((pair) => mix((pair >> 8) & 0xf8, (pair >> 3) & 0xfc, (pair << 3) & 0xf8));
    case 'rgb555':
      return ofPair((pair) => mix((pair >> 7) & 0xf8, (pair >> 2) & 0xf8, (pair << 3) & 0xf8));
    case 'rgb444':
      return ofPair((pair) => mix((pair >> 4) & 0xf0, pair & 0xf0, (pair << 4) & 0xf0));
    case 'rgb888':
      return (wire, at) => mix(wire[at], wire[at + 1], wire[at + 2]);
    case 'bypass-le':
      return ofPair((pair) => pair);
    case 'bypass-be':
      return (wire, at) => (wire[at + 1] << 8) | wire[at];
  }
}

/** Rows advance by counting samples and not on HSYNC, so a wrong row length shears the window. */
function isInSlice(sample: number, { slice, rowLength }: CpiSettings): boolean {
  if (!slice) return true;
  const length = rowLength || COLUMN_COUNTER_RANGE;
  const column = (sample % length) - slice.x;
  const row = Math.floor(sample / length) - slice.y;
  return column >= 0 && column < slice.width && row >= 0 && row < slice.height;
}

/** One frame of `lines` lines. What is left of a line after its last whole sample is lost. */
export function storedBytes(wire: Uint8Array, lines: number, settings: CpiSettings): Uint8Array {
  const { format, dataSizeBits, filter, slice } = settings;
  const lineBytes = wire.length / lines;
  if (format === 'bypass-be' && dataSizeBits === 16 && !slice && lineBytes % 2 === 0) return wire;

  const mix = filter ? filterMixer(filter) : sequenceMixer(settings.rgbSequence);
  const valueAt = samplerFor(format, mix);
  const sampleBytes = format === 'rgb888' ? 3 : 2;
  const lineSamples = Math.floor(lineBytes / sampleBytes);
  const stored = new Uint8Array((lines * lineSamples * dataSizeBits) / 8);
  let size = 0;
  for (let line = 0; line < lines; line++) {
    for (let column = 0; column < lineSamples; column++) {
      if (!isInSlice(line * lineSamples + column, settings)) continue;
      const value = valueAt(wire, line * lineBytes + column * sampleBytes);
      for (let shift = 0; shift < dataSizeBits; shift += 8) stored[size++] = value >> shift;
    }
  }
  return stored.subarray(0, size);
}
