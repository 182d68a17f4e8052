import { Args } from '@oclif/core';
import { DeviceCommand } from '../../cli/device-command.js';
import { numberArg } from '../../cli/flags.js';
import { simulatorOnly } from '../../cli/simulator.js';
import { table } from '../../cli/table.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import type { SensorTemperature } from '../../core/sim/i3c/temperature.js';
import { hex, listed } from '../../core/support/describe.js';

export default class SimTemperature extends DeviceCommand {
  static override summary = 'Set or show the temperature around the simulated I3C sensors.';
  static override description =
    'A sensor with a dynamic address raises an in-band interrupt when it reaches T_HIGH, 80 °C at power-up, and another when it then falls below T_LOW, 75 °C.';
  static override args = {
    celsius: Args.string({ description: 'From -40 to 125. Without it, they are shown.' }),
    address: numberArg({ description: "One sensor's static address. By default, all." }),
  };
  static override examples = [
    'pidev sim temperature 85 0x48',
    'pidev sim temperature -12.5',
    'pidev sim temperature',
  ];

  async run(): Promise<PlaceJson & { sensors: SensorTemperature[] }> {
    const { args, flags } = await this.parse(SimTemperature);
    const { parseCelsius, sensorsOn, setTemperature, temperatureAt } =
      await import('../../core/sim/i3c/temperature.js');
    const celsius = args.celsius === undefined ? undefined : parseCelsius(args.celsius);
    await using target = await this.openTarget(simulatorOnly(flags));
    const device = this.pickDevice(target, flags, { buses: ['i3c'] });
    const addresses = sensorsOn(device, args.address);

    if (celsius !== undefined) {
      for (const address of addresses) setTemperature(target, device, { address, celsius });
      const names = listed(addresses.map((address) => hex(address, 2)));
      this.conclude(`Set ${names} of ${placeOf({ target, device })} to ${celsius} °C.`);
    }
    const sensors = addresses.map((address) => temperatureAt(target, device, address));
    if (celsius === undefined) {
      await this.print(table(sensors.map((each) => [hex(each.address, 2), `${each.celsius} °C`])));
    }
    return { ...placeJson({ target, device }), sensors };
  }
}
