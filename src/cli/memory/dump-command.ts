import { checkInside } from '../../core/memory/bounds.js';
import { readChunks, spanOf } from '../../core/memory/stream.js';
import { numberArg } from '../flags.js';
import { placeJson } from '../target-command.js';
import { collectHex, printDump } from './dump-output.js';
import { areaOf, MemoryCommand, shapeFlags } from './memory-command.js';
import type { ReadReport } from './read-command.js';

const DEFAULT_BYTES = 256;

export abstract class DumpCommand extends MemoryCommand {
  static override description = 'The layout is that of `xxd -g1`, with device addresses.';
  static override args = {
    address: numberArg({ required: true, description: 'Where to start.' }),
    size: numberArg({ description: `How many bytes; ${DEFAULT_BYTES} by default.` }),
  };
  static override flags = shapeFlags;

  async run(): Promise<ReadReport> {
    const { args, flags } = await this.parse(this.ctor as typeof DumpCommand);
    await using target = await this.openTarget(flags);
    await using memory = await this.openMemory(target, flags);
    const bytesLeft = Math.max(1, memory.sizeBytes - args.address);
    const area = areaOf(args.address, args.size ?? Math.min(DEFAULT_BYTES, bytesLeft), flags);
    checkInside(memory, spanOf(area));
    if (memory.kind === 'flash') await this.warnIfUnfinished(memory);
    const chunks = readChunks(memory, area, this.progressInto(undefined));
    const report = { ...placeJson(memory), address: area.address, size: area.size };
    if (this.jsonEnabled()) return { ...report, data: await collectHex(chunks, area.size) };
    await printDump(chunks);
    return report;
  }
}
