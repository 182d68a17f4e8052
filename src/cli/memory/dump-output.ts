/** The three forms in which what was read goes out: a dump, plain bytes, and JSON. */
import { dumpLength, writeDump } from '../../core/formats/hex-dump.js';
import type { Chunk } from '../../core/memory/stream.js';
import { byteCount } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import { withOutput, writeStdout } from '../output.js';

/** Its digits must fit in one string, here and in whatever reads the report. */
const MAX_JSON_BYTES = 128 * 2 ** 20;

/** Each run starts a new line, at its own address. */
export async function printDump(chunks: AsyncIterable<Chunk>): Promise<void> {
  let text = Buffer.alloc(0);
  for await (const { runs, bytes } of chunks) {
    const room = runs.reduce((sum, run) => sum + dumpLength(run.size), 0);
    if (room > text.length) text = Buffer.allocUnsafe(room);
    let end = 0;
    for (const { address, offset, size } of runs) {
      const start = offset - runs[0].offset;
      end = writeDump(address, bytes.subarray(start, start + size), text, end);
    }
    await writeStdout(text.subarray(0, end));
  }
}

/** The bytes as they are, to a file or else to stdout. */
export function writeChunks(file: string | undefined, chunks: AsyncIterable<Chunk>): Promise<void> {
  return withOutput(file, async (write) => {
    for await (const { bytes } of chunks) await write(bytes);
  });
}

/** The `data` field of a JSON report, for `size` bytes. */
export async function collectHex(chunks: AsyncIterable<Chunk>, size: number): Promise<string> {
  if (size > MAX_JSON_BYTES) {
    throw new UsageError('TOO_LARGE', {
      what: `A JSON report holds at most ${byteCount(MAX_JSON_BYTES)} of data, not ${byteCount(size)}.`,
      fix: 'Read into a file with -o FILE, or leave out --json.',
    });
  }
  let digits = '';
  for await (const { bytes } of chunks) digits += Buffer.from(bytes).toString('hex');
  return digits;
}
