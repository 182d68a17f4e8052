/** Turns the values that the `pi_cpi_set_*` calls were given into the settings of a port. */
import type { Board } from '../../target/board.js';
import type { CpiFormat, CpiSettings, CpiWindow, Sensor } from '../../target/cpi-port.js';

/** In the order of `pi_cpi_format_e`. */
export const CPI_FORMATS: readonly CpiFormat[] = [
  'rgb565',
  'rgb555',
  'rgb444',
  'rgb888',
  'bypass-le',
  'bypass-be',
];

/** `pi_cpi_set_rgb_sequence` names the channels from the high byte down. */
export const RGB_SEQUENCES = ['rgb', 'rbg', 'grb', 'gbr', 'brg', 'bgr'] as const;

export const MAX_FRAME_DROP = 63;

/** Like the settings, but columns are in the chip's own unit. */
export interface Registers extends Omit<CpiSettings, 'rowLength'> {
  /** Until it is set, it follows the sensor. */
  readonly rowLength?: number;
}

/** GAP8 filters every RGB format, and its coefficients start at 0: the picture is black. */
const FILTER_AT_RESET = { red: 0, green: 0, blue: 0, shift: 0 };

/** The wire bytes in each of the port's samples. */
export function sampleBytesOf(format: CpiFormat): number {
  return format === 'rgb888' ? 3 : 2;
}

/** How many units of `rowlen`, `x` and `w` make a sample: GAP8 counts stored bytes. */
export function unitsPerSample(chip: Board['chip'], dataSizeBits: number): number {
  return chip === 'gap8' ? dataSizeBits / 8 : 1;
}

/** The samples in one of the sensor's lines. */
export function lineSamples({ width, pixel }: Sensor, format: CpiFormat): number {
  const isOneByte = /^(gray|bayer_\w{4}8)$/.test(pixel);
  const wideBytes = pixel.endsWith('24') ? 3 : 2;
  return Math.floor((width * (isOneByte ? 1 : wideBytes)) / sampleBytesOf(format));
}

function inSamples(slice: CpiWindow, unit: number): CpiWindow {
  const x = Math.floor(slice.x / unit);
  return { ...slice, x, width: Math.floor((slice.x + slice.width) / unit) - x };
}

export function toSettings(registers: Registers, chip: Board['chip'], sensor: Sensor): CpiSettings {
  const { format, rowLength, slice, filter } = registers;
  const unit = unitsPerSample(chip, registers.dataSizeBits);
  const isFiltered = chip === 'gap8' && format.startsWith('rgb');
  return {
    ...registers,
    rowLength: rowLength === undefined ? lineSamples(sensor, format) : Math.floor(rowLength / unit),
    slice: slice && inSamples(slice, unit),
    filter: filter ?? (isFiltered ? FILTER_AT_RESET : undefined),
  };
}
