import { Args, Flags } from '@oclif/core';
import { DeviceCommand } from '../../cli/device-command.js';
import { simulatorOnly } from '../../cli/simulator.js';
import { table } from '../../cli/table.js';
import {
  describeFault,
  devicesThatCanHave,
  type Fault,
  FAULT_KINDS,
  parseFault,
} from '../../core/sim/faults.js';
import { listed, printable } from '../../core/support/describe.js';
import { UsageError } from '../../core/support/errors.js';
import { deviceNames } from '../../core/target/select.js';

interface FaultReport {
  readonly target: string;
  /** All that are now set. */
  readonly faults: readonly ({ device: string } & Fault)[];
}

export default class SimFault extends DeviceCommand {
  static override summary = "Break a simulated chip, to try out a script's error paths.";
  static override description = `Without --device, every memory that can have the fault gets it. Without KIND, the faults are listed.

absent: no chip answers.
busy: a flash never ends a program or an erase.
stuck-bit ADDR[:BIT[:VALUE]]: one bit, by default bit 0, always reads VALUE, by default 0.
data-line N, address-line N: that line of a RAM is stuck at 0.
power-cut [N]: once, the power fails halfway through a command's Nth program or erase.`;
  static override args = {
    kind: Args.string({ description: `${listed(Object.keys(FAULT_KINDS), 'or')}.` }),
    argument: Args.string({ description: 'Where or when, for the kinds that take it.' }),
  };
  static override flags = { clear: Flags.boolean({ summary: 'Remove the faults.' }) };
  static override examples = [
    'pidev sim fault stuck-bit 0x1234:3 -d hyperram',
    'pidev sim fault power-cut 2 -d spiflash',
    'pidev sim fault --clear',
  ];

  async run(): Promise<FaultReport> {
    const { args, flags } = await this.parse(SimFault);
    if (flags.clear && args.kind !== undefined) {
      throw new UsageError('USAGE', { what: 'Give a fault or --clear, not both.' });
    }
    const fault = args.kind === undefined ? undefined : parseFault(args.kind, args.argument);
    const { addFault, clearFaults, listFaults } = await import('../../core/sim/control.js');
    await using target = await this.openTarget(simulatorOnly(flags));

    if (fault) {
      const chosen = this.matchDevices(target, flags, FAULT_KINDS[fault.kind].need);
      const devices = devicesThatCanHave(fault, chosen);
      addFault(target, devices, fault);
      this.conclude(
        `In ${listed(deviceNames(devices))} on ${target.label}, ${describeFault(fault)}.`,
      );
    } else if (flags.clear) {
      const isPicked = [flags.device, flags.itf, flags.cs].some((flag) => flag !== undefined);
      const devices = isPicked ? this.matchDevices(target, flags, {}) : undefined;
      clearFaults(target, devices);
      const names = devices ? listed(deviceNames(devices)) : 'every device';
      this.conclude(`Cleared the faults of ${names} on ${target.label}.`);
    }
    const faults = listFaults(target).map((entry) => ({ device: entry.device, ...entry.fault }));
    if (!fault && !flags.clear) {
      const rows = faults.map((entry) => [printable(entry.device), describeFault(entry)]);
      await this.print(rows.length > 0 ? table(rows) : 'No faults are set.');
    }
    return { target: target.url, faults };
  }
}
