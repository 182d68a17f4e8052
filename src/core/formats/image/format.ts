import { extname } from 'node:path';

export const OUTPUT_FORMATS = ['raw', 'ihex', 'srec', 'ti-txt', 'uf2'] as const;
export const IMAGE_FORMATS = [...OUTPUT_FORMATS, 'elf'] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
export type ImageFormat = (typeof IMAGE_FORMATS)[number];

export const FORMAT_TITLES: Record<ImageFormat, string> = {
  raw: 'raw binary',
  ihex: 'Intel HEX',
  srec: 'S-record',
  'ti-txt': 'TI-TXT',
  uf2: 'UF2',
  elf: 'ELF',
};

const EXTENSIONS: Record<ImageFormat, readonly string[]> = {
  raw: ['.bin', '.img'],
  ihex: ['.hex', '.ihex', '.ihx', '.mcs'],
  srec: ['.srec', '.s19', '.s28', '.s37', '.mot', '.sx'],
  'ti-txt': ['.txt', '.titxt'],
  uf2: ['.uf2'],
  elf: ['.elf', '.axf'],
};

/** The format that a file's extension stands for. */
export function formatOfName(name: string): ImageFormat | undefined {
  const extension = extname(name).toLowerCase();
  return IMAGE_FORMATS.find((format) => EXTENSIONS[format].includes(extension));
}
