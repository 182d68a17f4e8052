import { expect } from 'chai';
import { setTimeout as pause } from 'node:timers/promises';
import { VirtualClock } from '../../../src/core/sim/clock.js';
import { sleep } from '../../../src/core/target/clock.js';

describe('the virtual clock', () => {
  it('stands still while the program is idle, at the instant pace', async () => {
    const clock = new VirtualClock('instant');
    await pause(5);
    expect(clock.nowUs()).to.equal(0);
  });

  it('skips waits and also moves while the program is idle, at the elapsed pace', async () => {
    const clock = new VirtualClock('elapsed');
    await sleep(clock, 3600e6);
    await pause(10);
    expect(clock.nowUs()).to.be.above(3600e6 + 5000);
  });

  it('makes waits and spent time take that long, in real time', async () => {
    const startMs = performance.now();
    const clock = new VirtualClock('realtime');
    clock.spend(20_000);
    await sleep(clock, 20_000);
    expect(performance.now() - startMs).to.be.at.least(39);
  });
});
