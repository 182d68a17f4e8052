import { Args } from '@oclif/core';
import { bytesFlag, numberFlag } from '../../cli/flags.js';
import { I3cCommand, type OpenBus } from '../../cli/i3c/i3c-command.js';
import { byteList, type ScanJson, scanJson, scanTable } from '../../cli/i3c/report.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import type { CccRequest } from '../../core/i3c/ccc-words.js';
import { count, hex } from '../../core/support/describe.js';

interface CccJson {
  /** The reply. */
  readonly bytes: readonly number[];
  readonly decoded: object | null;
}

type CccReport = PlaceJson & { name: string; code: number; address: number | null } & (
    CccJson | Pick<ScanJson, 'targets'>
  );

export default class I3cCcc extends I3cCommand {
  static override summary = 'Send a common command code, and decode the reply.';
  static override description = `Without ADDR, or with "all" in its place, a command goes to every target.

getpid, getbcr, getdcr, getstatus, getmwl, getmrl, getmxds, getcaps ADDR
entdaa, setaasa, enthdr0 to enthdr7
rstdaa, entas0 to entas3 [ADDR]
setdasa STATIC_ADDR NEW_ADDR, setnewda ADDR NEW_ADDR
enec, disec [ADDR] EVENTS, which are ibi, controller-request and hot-join
setmwl [ADDR] LENGTH, setmrl [ADDR] LENGTH [IBI_SIZE]
rstact [ADDR] BYTE, deftgts BYTE...

A code takes the same arguments as its name. Any other code takes ADDR, if it is 0x80 or above, and then bytes.`;
  static override strict = false;
  static override args = {
    name: Args.string({ required: true, description: 'A name or a code, then its arguments.' }),
  };
  static override flags = {
    hex: bytesFlag({ summary: 'Send exactly this payload, or with a read this defining byte.' }),
    read: numberFlag({ summary: 'Read up to this many bytes.' }),
  };
  static override examples = [
    'pidev i3c ccc setdasa 0x48 0x08',
    'pidev i3c ccc getpid 0x08',
    'pidev i3c ccc disec 0x08 ibi',
    'pidev i3c ccc 0x8e 0x08',
    'pidev i3c ccc rstdaa',
  ];

  async run(): Promise<CccReport> {
    const { argv, flags } = await this.parse(I3cCcc);
    const { parseCcc } = await import('../../core/i3c/ccc-words.js');
    const [typed, ...words] = argv.map(String);
    const request = parseCcc(typed, words, { write: flags.hex, read: flags.read });
    const { name } = request.kind;
    const { code, address = null, read } = request.command;

    await using target = await this.openTarget(flags);
    await using bus = await this.openBus(target, flags, { changes: !read });
    const outcome = await (name === 'ENTDAA' ? this.assign(bus) : this.send(bus, request));
    return { ...placeJson(bus), name, code, address, ...outcome };
  }

  private async assign(bus: OpenBus): Promise<Pick<ScanJson, 'targets'>> {
    const { scanI3cBus } = await import('../../core/i3c/scan.js');
    const { requireFeature } = await import('../../core/pmsis/i3c/extensions.js');
    requireFeature(bus.handle, 'ccc');
    // Only a scan can tell which addresses are free.
    const scan = scanJson(await scanI3cBus(bus.handle), bus.device);
    const targets = scan.targets.filter(({ isNew }) => isNew);
    if (targets.length > 0) await this.print(scanTable({ targets, legacy: [] }));
    const addresses = count(targets.length, 'dynamic address', 'dynamic addresses');
    this.conclude(`Assigned ${addresses} on ${placeOf(bus)}.`);
    return { targets };
  }

  private async send(bus: OpenBus, request: CccRequest): Promise<CccJson> {
    const { sendCcc } = await import('../../core/i3c/send-ccc.js');
    const { reply, decoded } = await sendCcc(bus.handle, request);
    const { address, write, read } = request.command;
    const { name, reply: format } = request.kind;
    if (!read) {
      const payload = write ? ` (${byteList(write)})` : '';
      const receiver = address === undefined ? 'every target' : hex(address, 2);
      this.conclude(`Sent ${name}${payload} to ${receiver} of ${placeOf(bus)}.`);
    } else if (decoded) {
      await this.print(`0x${Buffer.from(reply).toString('hex')}  ${decoded.meaning}`);
    } else {
      await this.print(byteList(reply));
      if (format && !write) this.say(`That is too short a reply to ${name} to be decoded.`);
    }
    return { bytes: [...reply], decoded: decoded?.fields ?? null };
  }
}
