import { simulatorOnly } from '../../cli/simulator.js';
import { TargetCommand } from '../../cli/target-command.js';

export default class SimPowerCycle extends TargetCommand {
  static override summary = 'Turn the simulated board off and on.';
  static override description =
    'RAM contents and chip modes are lost. Flash contents and faults stay.';
  static override examples = ['pidev sim power-cycle'];

  async run(): Promise<{ target: string }> {
    const { flags } = await this.parse(SimPowerCycle);
    const { powerCycleSimulator } = await import('../../core/sim/control.js');
    await using target = await this.openTarget(simulatorOnly(flags));
    await powerCycleSimulator(target, this.signal);
    this.conclude(`Power-cycled every device on ${target.label}.`);
    return { target: target.url };
  }
}
