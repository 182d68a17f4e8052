import { Args } from '@oclif/core';
import { checkInside } from '../../core/memory/bounds.js';
import { checkNotReserved, checkRawAllowed } from '../../core/memory/reserved.js';
import { runsOf, spanOf, writeArea } from '../../core/memory/stream.js';
import { byteCount, hex } from '../../core/support/describe.js';
import { notSupported } from '../../core/target/port.js';
import { bytesFlag, forceFlag, numberArg } from '../flags.js';
import { bytesToWrite } from '../input.js';
import { type PlaceJson, placeJson, placeOf } from '../target-command.js';
import { areaOf, MemoryCommand, type MemoryFlags, shapeFlags } from './memory-command.js';

interface WriteReport extends PlaceJson {
  readonly address: number;
  readonly size: number;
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
    const area = areaOf(args.address, data.length, flags);
    await using target = await this.openTarget(flags);
    await using memory = await this.openMemory(target, flags, { changes: true });
    checkInside(memory, spanOf(area));
    if (memory.kind === 'flash') throw notSupported('Use `pidev flash write`.');
    if (!flags.force) {
      if ((flags as MemoryFlags).raw) checkRawAllowed(memory.device);
      checkNotReserved(memory.device, [...runsOf(area)]);
    }
    await writeArea(memory, area, data, this.progress());
    this.conclude(`Wrote ${byteCount(area.size)} at ${hex(area.address)} of ${placeOf(memory)}.`);
    return { ...placeJson(memory), address: area.address, size: area.size };
  }
}
