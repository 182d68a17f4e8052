import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { failureOf } from '../../support/failure.js';
import { FLASH, openHyper } from '../../support/hyper.js';
import { openSimulator } from '../../support/targets.js';

const { pi_evt_sig_init, pi_evt_t, pi_evt_wait, pi_hyper_ioctl, pi_hyper_read, pi_hyper_write } =
  pmsis;
const CR0 = 0x8000_1000;

describe('the HyperBus API', () => {
  let target;
  let trace;

  beforeEach(async () => {
    trace = [];
    target = await openSimulator({ trace: (_device, text) => trace.push(text) });
  });
  afterEach(() => target.close());

  async function read(device, address, size) {
    const bytes = new Uint8Array(size);
    await pi_hyper_read(device, address, bytes, size);
    return [...bytes];
  }

  it('refuses a missing event, and one that another transfer has, before anything starts', async () => {
    const device = await openHyper(target);
    const start = (event) => pmsis.pi_hyper_read_async(device, 0, new Uint8Array(4), 4, event);
    const done = pi_evt_sig_init(new pi_evt_t());
    start(done);
    expect(() => start(done)).to.throw('a transfer that has not ended');
    expect(() => start(undefined)).to.throw('not an event');
    await pi_evt_wait(done);
    start(pi_evt_sig_init(done));
    await pi_evt_wait(done);
    expect(trace).to.have.length(2);
  });

  it('opens a device only once, and only with a target', async () => {
    const [twice, unawaited] = [target, Promise.resolve(target)].map((each) => {
      const device = new pmsis.pi_device(each);
      pmsis.pi_open_from_conf(device, new pmsis.pi_hyper_conf());
      return device;
    });
    const codes = await Promise.all([twice, twice, unawaited].map(pmsis.pi_hyper_open));
    expect(codes).to.deep.equal([0, -1, -1]);
    expect(unawaited.lastError.message).to.equal('The device has no target.');
  });

  it("starts a configuration from the vendor's defaults", () => {
    const conf = { cs: 5 };
    pmsis.pi_hyper_conf_init(conf);
    expect(conf).to.include({
      device: 2,
      id: 0,
      cs: 0,
      type: 1,
      baudrate: 0,
      burst_length: -1,
      latency: 6,
    });
  });

  for (const [settings, words] of [
    [{ cs: 3 }, 'no HyperBus device on interface 0 at chip select 3'],
    [{ cs: 1 }, 'type is ram, but hyperflash is not'],
    [{ latency: 32 }, 'latency must be'],
  ]) {
    it(`fails to open with ${JSON.stringify(settings)}, and says why`, async () => {
      const device = new pmsis.pi_device(target);
      pmsis.pi_open_from_conf(device, { ...new pmsis.pi_hyper_conf(), ...settings });
      expect(await pmsis.pi_hyper_open(device)).to.equal(-1);
      expect(device.lastError.message).to.contain(words);
    });
  }

  it('finishes queued transfers at a close, and fails those that come after it', async () => {
    const device = await openHyper(target);
    const [before, after] = [0, 1].map(() => pi_evt_sig_init(new pi_evt_t()));
    pmsis.pi_hyper_write_async(device, 0, Uint8Array.of(7), 1, before);
    const closed = pmsis.pi_hyper_close(device);
    pmsis.pi_hyper_write_async(device, 0, Uint8Array.of(8), 1, after);
    await Promise.all([closed, pi_evt_wait(before), pi_evt_wait(after)]);
    expect([before.status, after.status]).to.deep.equal([0, pmsis.PI_ERR_INVALID_STATE]);
    expect(await read(await openHyper(target), 0, 1)).to.deep.equal([7]);
  });

  it('refuses a short buffer, a bad address and an empty line before it sends anything', async () => {
    const device = await openHyper(target);
    const bytes = new Uint8Array(4);
    for (const call of [
      pi_hyper_write(device, 0, bytes, 5),
      pi_hyper_write(device, -1, bytes, 4),
      pi_hyper_write(device, 0.5, bytes, 4),
      pmsis.pi_hyper_write_2d(device, 0, bytes, 4, 8, 0),
    ]) {
      expect((await failureOf(call)).code).to.equal('INVALID_ARG');
    }
    expect(trace).to.be.empty;
  });

  it('moves rectangles in the background and from the cluster', async () => {
    const device = await openHyper(target);
    const event = new pi_evt_t();
    const request = new pmsis.pi_cl_hyper_req_t();
    const [first, second, third, fourth] = [0, 1, 2, 3].map(() => new Uint8Array(3));

    pmsis.pi_hyper_write_2d_async(
      device,
      0,
      Uint8Array.of(1, 2, 3),
      3,
      4,
      2,
      pi_evt_sig_init(event),
    );
    await pi_evt_wait(event);
    pmsis.pi_cl_hyper_read_2d(device, 0, first, 3, 4, 2, request);
    pmsis.pi_cl_hyper_write_2d(device, 1, Uint8Array.of(4, 5, 6), 3, 2, 1, request);
    pmsis.pi_cl_hyper_copy_2d(device, 1, second, 3, 2, 1, 1, request);
    pmsis.pi_cl_hyper_copy(device, 2, Uint8Array.of(9), 1, 0, request);
    pmsis.pi_cl_hyper_copy(device, 1, third, 3, 1, request);
    pmsis.pi_hyper_read_2d_async(device, 0, fourth, 3, 2, 1, pi_evt_sig_init(event));
    await pi_evt_wait(event);
    expect([first, second, third, fourth].map((bytes) => bytes.join(''))).to.deep.equal([
      '123',
      '456',
      '495',
      '193',
    ]);
  });

  it("gives a cluster transfer's failure to its wait", async () => {
    const request = new pmsis.pi_cl_hyper_req_t();
    pmsis.pi_cl_hyper_read(new pmsis.pi_device(target), 0, new Uint8Array(1), 1, request);
    expect((await failureOf(pmsis.pi_cl_hyper_read_wait(request))).code).to.equal('NOT_OPEN');
  });

  it('reaches the registers through bit 31, and shifts writes until the latency is set to match', async () => {
    const device = await openHyper(target);
    expect(await read(device, CR0, 2)).to.deep.equal([0x1f, 0x8f]);
    await pi_hyper_write(device, CR0, Uint8Array.of(0xe7, 0x8f), 2);
    await pi_hyper_write(device, 0, Uint8Array.of(1, 2), 2);
    expect(await read(device, 0, 8)).to.deep.equal([0, 0, 0, 0, 0, 0, 1, 2]);
    expect(trace.join()).to.contain('latency is 6 but CR0 says 3');
    expect(pi_hyper_ioctl(device, pmsis.PI_HYPER_IOCTL_SET_LATENCY, 3)).to.equal(0);
    await pi_hyper_write(device, 0, Uint8Array.of(3, 4), 2);
    expect(await read(device, 0, 2)).to.deep.equal([3, 4]);
  });

  it('returns the setting before from ENABLE_AES, and -1 from an unknown ioctl', async () => {
    const device = await openHyper(target);
    const results = [1, 0, 0].map((arg) =>
      pi_hyper_ioctl(device, pmsis.PI_HYPER_IOCTL_ENABLE_AES, arg),
    );
    expect([...results, pi_hyper_ioctl(device, 9, 0)]).to.deep.equal([0, 1, 0, -1]);
  });

  it('splits a long transfer into bursts, and is caught out if they are too long', async () => {
    const bytes = new Uint8Array(4096);
    await pi_hyper_write(await openHyper(target, { burst_length: 4000 }), 0, bytes, 4096);
    const careless = await openHyper(target, { burst_length: 5000 });
    expect((await failureOf(pi_hyper_write(careless, 0, bytes, 4096))).code).to.equal(
      'TIMING_VIOLATION',
    );
  });

  it("cancels what was queued behind a failure, and not another device's transfers", async () => {
    const [careless, other] = [
      await openHyper(target, { burst_length: 9000 }),
      await openHyper(target),
    ];
    const results = await Promise.allSettled([
      pi_hyper_read(careless, 0, new Uint8Array(4096), 4096),
      pi_hyper_write(careless, 0, Uint8Array.of(1), 1),
      pi_hyper_write(other, 1, Uint8Array.of(2), 1),
    ]);
    expect(results.map(({ reason }) => reason?.code)).to.deep.equal([
      'TIMING_VIOLATION',
      'CANCELLED',
      undefined,
    ]);
    expect(await read(careless, 0, 2)).to.deep.equal([0, 2]);
  });

  it('holds XIP refills back while locked, but not explicit transfers or earlier refills', async () => {
    const device = await openHyper(target, { xip_en: 1 });
    const [earlier, held] = [Uint8Array.of(0xee), Uint8Array.of(0xee)];
    const earlierRefill = pmsis.hyperXipRead(device, 0, earlier);
    await pmsis.pi_hyper_xip_lock(device);
    const heldRefill = pmsis.hyperXipRead(device, 0, held);
    await pi_hyper_write(device, 0, Uint8Array.of(5), 1);
    await earlierRefill;
    expect([earlier[0], held[0]]).to.deep.equal([0, 0xee]);
    await pmsis.pi_hyper_xip_unlock(device);
    await heldRefill;
    expect(held[0]).to.equal(5);
  });

  it('cancels a held refill at a close', async () => {
    const device = await openHyper(target, { ...FLASH, xip_en: 1 });
    await pmsis.pi_hyper_xip_lock(device);
    const refill = failureOf(pmsis.hyperXipRead(device, 0, new Uint8Array(2)));
    await pmsis.pi_hyper_close(device);
    expect((await refill).code).to.equal('CANCELLED');
  });
});
