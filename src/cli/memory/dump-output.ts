import { dumpLength, writeDump } from '../../core/formats/hex-dump.js';
import type { Chunk } from '../../core/memory/stream.js';
import { writeStdout } from '../output.js';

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

/** The `data` field of a JSON report. */
export async function collectHex(chunks: AsyncIterable<Chunk>): Promise<string> {
  let digits = '';
  for await (const { bytes } of chunks) digits += Buffer.from(bytes).toString('hex');
  return digits;
}
