import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { failureOf } from '../../support/failure.js';
import { openHyper } from '../../support/hyper.js';
import { openSimulator } from '../../support/targets.js';

const FAMILIES = {
  'pi_evt_*': {
    Event: pmsis.pi_evt_t,
    signal: pmsis.pi_evt_sig_init,
    callback: pmsis.pi_evt_callback_no_irq_init,
    irq: pmsis.pi_evt_callback_irq_init,
    push: pmsis.pi_evt_push,
    pushFromIrq: pmsis.pi_evt_push_from_irq,
    wait: pmsis.pi_evt_wait,
    delay: pmsis.pi_evt_push_delayed_us,
    cancel: pmsis.pi_evt_cancel_delayed_us,
    timeout: pmsis.pi_evt_timeout_set,
    status: pmsis.pi_evt_status_get,
  },
  'pi_task_*': {
    Event: pmsis.pi_task_t,
    signal: pmsis.pi_task_block,
    callback: pmsis.pi_task_callback,
    irq: pmsis.pi_task_irq_callback,
    push: pmsis.pi_task_push,
    pushFromIrq: pmsis.pi_task_push_irq_safe,
    wait: pmsis.pi_task_wait_on,
    delay: pmsis.pi_task_push_delayed_us,
    cancel: pmsis.pi_task_cancel_delayed_us,
    timeout: pmsis.pi_task_timeout_set,
    status: pmsis.pi_task_transfer_end_result_get,
  },
};

const HOUR_US = 3600e6;

for (const [family, api] of Object.entries(FAMILIES)) {
  describe(`events, as ${family}`, () => {
    let target;
    let log;
    const note = (entry) => log.push(entry);
    const newSignal = () => api.signal(new api.Event());
    const noting = (entry) => api.callback(new api.Event(), note, entry);

    async function sleep(microseconds) {
      const signal = newSignal();
      api.delay(signal, microseconds);
      await api.wait(signal);
    }

    beforeEach(async () => {
      target = await openSimulator();
      log = [];
    });
    afterEach(() => target.close());

    it('runs IRQ callbacks inside the push, then deferred ones in order, then the waiter', async () => {
      const signal = newSignal();
      api.push(noting('first'));
      api.pushFromIrq(noting('second'));
      api.push(api.irq(new api.Event(), note, 'irq'));
      api.push(signal);
      note('pushed');
      await api.wait(signal);
      expect(log).to.deep.equal(['irq', 'pushed', 'first', 'second']);
    });

    it('keeps a signal set until it is initialised again', async () => {
      const signal = newSignal();
      api.push(signal);
      await api.wait(signal);
      await api.wait(signal);
      void api.wait(api.signal(signal)).then(() => note('woke'));
      await sleep(10);
      expect(log).to.be.empty;
    });

    it('lets a callback push its own event again, without starving timers', async () => {
      const event = new api.Event();
      let isStopped = false;
      let runs = 0;
      const again = () => {
        runs += 1;
        if (!isStopped) api.push(api.callback(event, again));
      };
      again();
      await sleep(1);
      isStopped = true;
      expect(runs).to.be.above(1);
    });

    it('delays on the virtual clock, with equal deadlines in the order of the pushes', async () => {
      api.delay(noting('late'), HOUR_US);
      api.delay(noting('early'), 5);
      api.delay(noting('early too'), 5);
      await sleep(HOUR_US);
      expect(log).to.deep.equal(['early', 'early too', 'late']);
      expect(target.clock.nowUs()).to.equal(HOUR_US);
    });

    it('delays on the wall clock when no target is open', async () => {
      await target.close();
      const startMs = performance.now();
      await sleep(20_000);
      expect(performance.now() - startMs).to.be.at.least(20);
    });

    it('never fires a cancelled delay, and ignores a cancel with nothing to cancel', async () => {
      const event = noting('cancelled');
      api.delay(event, 10);
      api.cancel(event);
      api.cancel(event);
      await sleep(100);
      expect(log).to.be.empty;
    });

    it('ends a slow transfer with a timeout, which the next init clears', async () => {
      const device = await openHyper(target);
      const event = newSignal();
      api.timeout(event, 10);
      pmsis.pi_hyper_read_async(device, 0, new Uint8Array(65536), 65536, event);
      await api.wait(event);
      expect(api.status(event)).to.equal(7);
      pmsis.pi_hyper_read_async(device, 0, new Uint8Array(65536), 65536, api.signal(event));
      await api.wait(event);
      expect(api.status(event)).to.equal(0);
    });

    it('refuses what would hang or corrupt the queue in C', async () => {
      const queued = noting('once');
      api.push(queued);
      expect(() => api.push(queued)).to.throw('already queued');
      expect(() => api.push(new api.Event())).to.throw('not initialised');
      expect((await failureOf(api.wait(noting('never')))).message).to.contain(
        'cannot be waited for',
      );
    });
  });
}

describe('the remaining event calls', () => {
  it('pi_callback_init and pi_evt_sig_init_no_mutex make events like the others', async () => {
    const signal = pmsis.pi_evt_sig_init_no_mutex(new pmsis.pi_evt_t());
    pmsis.pi_task_push(
      pmsis.pi_callback_init(new pmsis.pi_callback_t(), pmsis.pi_evt_push, signal),
    );
    await pmsis.pi_evt_wait(signal);
    expect(pmsis.pi_task_status_get(signal)).to.equal(pmsis.PI_OK);
  });
});
