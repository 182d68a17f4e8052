/** Tells a file's format. In doubt it is not raw: a refusal costs less than a flashed HEX file. */
import { looksLikeElf } from './elf-file.js';
import { formatOfName, type ImageFormat } from './format.js';
import type { ImageSource } from './source.js';
import { looksLikeUf2 } from './uf2.js';

const SAMPLE_BYTES = 256 * 1024;

interface TextSigns {
  readonly format: ImageFormat;
  /** How a file of plain text starts, once its comments are gone. */
  readonly start: RegExp;
  /** What gives the format away on any line, even when the file's start is damaged. */
  readonly line: RegExp;
}

const TEXT_SIGNS: readonly TextSigns[] = [
  { format: 'ihex', start: /^: *[\da-f]/i, line: /^[ \t]*:[\da-f]{10,}[ \t]*$/im },
  { format: 'srec', start: /^S\d *[\da-f]{2}/i, line: /^[ \t]*S\d[\da-f]{8,}[ \t]*$/im },
  {
    format: 'ti-txt',
    start: /^@ *[\da-f]+(?:\s|$)/i,
    line: /^[ \t]*(?:@[\da-f]{4,8}\s+[\da-f]{2}\s|[\da-f]{2}(?: [\da-f]{2}){0,63}\s+q[ \t]*$)/im,
  },
];

/** Byte-order marks, odd spaces and comment lines at the start of a text. */
const PREAMBLE = /[\s\x80-\xff]+|(?:[#;]|\/\/).*/y;
const CONTROL_CHARACTER = /[^\t-\r\x1a -\xff]/; // eslint-disable-line no-control-regex

function withoutPreamble(text: string): string {
  let start = 0;
  for (PREAMBLE.lastIndex = 0; PREAMBLE.test(text);) start = PREAMBLE.lastIndex;
  return text.slice(start);
}

function textFormatOf(head: Buffer, tail: Buffer): ImageFormat | undefined {
  // Without their zero bytes, all the Unicode encodings of ASCII look alike.
  const [first, last] = [head, tail].map((bytes) => bytes.toString('latin1').replace(/\0+/g, ''));
  const body = withoutPreamble(first);
  const isText = !CONTROL_CHARACTER.test(first);
  const signs =
    TEXT_SIGNS.find(({ start }) => isText && start.test(body)) ??
    TEXT_SIGNS.find(({ line }) => line.test(body) || line.test(last));
  return signs?.format;
}

/** The format that the bytes show, whatever the file's name. */
function formatOfContent(source: ImageSource): ImageFormat | undefined {
  const head = source.read(0, SAMPLE_BYTES);
  if (looksLikeElf(head)) return 'elf';
  if (looksLikeUf2(head)) return 'uf2';
  const tail = source.read(Math.max(head.length, source.size - SAMPLE_BYTES), SAMPLE_BYTES);
  return textFormatOf(head, tail);
}

export function detectFormat(source: ImageSource): ImageFormat {
  const named = formatOfName(source.name);
  if (named === 'raw') return named;
  // Any text may be called .txt, so that name alone proves nothing.
  const promised = /(?<!\.ti)\.txt$/i.test(source.name) ? undefined : named;
  return formatOfContent(source) ?? promised ?? 'raw';
}
