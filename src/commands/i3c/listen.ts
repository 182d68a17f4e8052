import { numberFlag } from '../../cli/flags.js';
import { I3cCommand } from '../../cli/i3c/i3c-command.js';
import { byteList } from '../../cli/i3c/report.js';
import { placeJson, placeOf } from '../../cli/target-command.js';
import { hex } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';

export default class I3cListen extends I3cCommand {
  static override summary = 'Print in-band interrupts as they come.';
  static override description =
    'It changes nothing on the bus: a target must have a dynamic address, and its interrupts must be on. With --timeout, that long without an interrupt is exit 5.';
  static override flags = {
    count: numberFlag({
      char: 'n',
      helpValue: 'COUNT',
      summary: 'End after this many interrupts.',
    }),
  };
  static override examples = ['pidev i3c listen', 'pidev i3c listen -n 1 --timeout 5 --json'];

  async run(): Promise<void> {
    const { flags } = await this.parse(I3cListen);
    if (flags.count === 0) throw new UsageError('BAD_NUMBER', { what: '--count must not be 0.' });
    const { awaitInterrupt } = await import('../../core/i3c/listen.js');
    const { dynamicAddresses } = await import('../../core/i3c/probe.js');
    const { i3cFeatures, requireFeature } = await import('../../core/pmsis/i3c/extensions.js');
    await using target = await this.openTarget(flags);
    await using bus = await this.openBus(target, flags, {});
    const { handle } = bus;
    requireFeature(handle, 'ibi');
    if (i3cFeatures(handle).includes('ccc') && (await dynamicAddresses(handle)).length === 0) {
      this.say('No target has a dynamic address, so none can interrupt until `pidev i3c scan`.');
    }
    this.say(`Listening to ${placeOf(bus)}. Ctrl-C stops it.`);

    for (let heard = 0; heard < (flags.count ?? Infinity); heard++) {
      const { address, payload } = await awaitInterrupt(handle, this.signal);
      const time = new Date().toISOString();
      if (this.jsonEnabled()) {
        await this.printJson({ ...placeJson(bus), time, address, bytes: [...payload] });
      }
      const data = payload.length > 0 ? `: ${byteList(payload)}` : '';
      await this.print(`${time}  IBI from ${hex(address, 2)}${data}`);
    }
  }
}
