import { Args } from '@oclif/core';
import type { Image } from '../../core/formats/image/image.js';
import { checkInside } from '../../core/memory/bounds.js';
import { checkNotReserved, checkRawAllowed } from '../../core/memory/reserved.js';
import { type Area, runsOf, spanOf, writeArea } from '../../core/memory/stream.js';
import type { WriteResult } from '../../core/memory/writer/index.js';
import { byteCount, hex } from '../../core/support/describe.js';
import { bytesFlag, forceFlag, numberArg } from '../flags.js';
import { describeWrite } from '../flash/describe.js';
import { loadWriter } from '../flash/flash-command.js';
import { bytesToWrite } from '../input.js';
import { type PlaceJson, placeJson, placeOf } from '../target-command.js';
import { areaOf, MemoryCommand, type MemoryFlags, shapeFlags } from './memory-command.js';
import { notPlainBytes } from './plain-bytes.js';

interface WriteReport extends PlaceJson, Partial<WriteResult> {
  readonly address: number;
  readonly size: number;
}

/** Where lines overlap the later one wins, as it does in a RAM. */
function imageOf(area: Area, data: Uint8Array): Image {
  const segments = [...runsOf(area)].map(({ address, offset, size }) => ({
    address,
    data: data.subarray(offset, offset + size),
  }));
  if (!area.shape || area.shape.stride > area.shape.length) return { segments };
  const merged = new Uint8Array(spanOf(area).size);
  for (const line of segments) merged.set(line.data, line.address - area.address);
  return { segments: [{ address: area.address, data: merged }] };
}

export abstract class WriteCommand extends MemoryCommand {
  static override description =
    'On a flash this is a safe flash write: it erases what it must, keeps every other byte, and verifies.';
  static override args = {
    address: numberArg({ required: true, description: 'Where to start.' }),
    file: Args.string({ description: 'The bytes to write, as they are; - is stdin.' }),
  };
  static override flags = {
    hex: bytesFlag({ summary: 'The bytes to write, such as "de ad be ef".' }),
    ...shapeFlags,
    force: forceFlag,
  };

  async run(): Promise<WriteReport> {
    const { args, flags } = await this.parse(this.ctor as typeof WriteCommand);
    const data = await bytesToWrite(args.file, flags.hex);
    this.caution(notPlainBytes(args.file));
    const area = areaOf(args.address, data.length, flags);
    await using target = await this.openTarget(flags);
    await using memory = await this.openMemory(target, flags, { changes: true });
    checkInside(memory, spanOf(area));
    const report = { ...placeJson(memory), address: area.address, size: area.size };
    if (memory.kind === 'flash') {
      const { writeFlash } = await loadWriter();
      const image = imageOf(area, data);
      const result = await writeFlash(memory, image, { force: flags.force, ...this.progress() });
      this.conclude(describeWrite(image, placeOf(memory), result, {}));
      return { ...report, ...result };
    }
    if (!flags.force) {
      if ((flags as MemoryFlags).raw) checkRawAllowed(memory.device);
      checkNotReserved(memory.device, [...runsOf(area)]);
    }
    await writeArea(memory, area, data, this.progress());
    this.conclude(`Wrote ${byteCount(area.size)} at ${hex(area.address)} to ${placeOf(memory)}.`);
    return report;
  }
}
