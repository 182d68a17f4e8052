import { simulatorOnly } from '../../cli/simulator.js';
import { TargetCommand } from '../../cli/target-command.js';

export default class SimReset extends TargetCommand {
  static override summary = 'Make the simulated board new: blank flash, no faults.';
  static override examples = ['pidev sim reset', 'pidev sim reset -t sim:build/board'];

  async run(): Promise<{ target: string }> {
    const { flags } = await this.parse(SimReset);
    const { resetSimulator } = await import('../../core/sim/control.js');
    await using target = await this.openTarget(simulatorOnly(flags));
    await resetSimulator(target, this.signal);
    this.conclude(`Reset every device on ${target.label}.`);
    return { target: target.url };
  }
}
