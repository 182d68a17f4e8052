import { I3cCommand } from '../../cli/i3c/i3c-command.js';
import { type ScanJson, scanJson, scanTable } from '../../cli/i3c/report.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import { count } from '../../core/support/describe.js';

export default class I3cScan extends I3cCommand {
  static override summary = 'Assign dynamic addresses where there are none, and list the bus.';
  static override description =
    'A target that has a dynamic address keeps it. The others get the lowest free ones, and from then on no longer answer at their static addresses. `pidev i3c ccc rstdaa` undoes that.';
  static override examples = ['pidev i3c scan', 'pidev i3c scan --json'];

  async run(): Promise<PlaceJson & ScanJson & { features: readonly string[] }> {
    const { flags } = await this.parse(I3cScan);
    const { scanI3cBus } = await import('../../core/i3c/scan.js');
    const { i3cFeatures } = await import('../../core/pmsis/i3c/index.js');
    await using target = await this.openTarget(flags);
    await using bus = await this.openBus(target, flags, { changes: true });
    const features = i3cFeatures(bus.handle);
    const hasCcc = features.includes('ccc');
    const scan = scanJson(await scanI3cBus(bus.handle), bus.device);

    const isEmpty = scan.targets.length + scan.legacy.length === 0;
    if (isEmpty) this.say(`Nothing answers on ${placeOf(bus)}. Check power, wiring and pull-ups.`);
    else await this.print(scanTable(scan, hasCcc ? undefined : 'I2C or I3C'));
    if (!hasCcc) {
      this.say('This controller cannot send CCCs: no address was assigned, and no ID was read.');
    }
    const assigned = scan.targets.filter(({ isNew }) => isNew).length;
    if (assigned > 0) {
      const addresses = count(assigned, 'dynamic address', 'dynamic addresses');
      this.conclude(`Assigned ${addresses} on ${placeOf(bus)}.`);
    }
    return { ...placeJson(bus), features, ...scan };
  }
}
