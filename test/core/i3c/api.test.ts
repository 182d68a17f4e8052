import { expect } from 'chai';
import * as pidev from '../../../src/index.js';
import { failureOf } from '../../support/failure.js';
import { openI3c } from '../../support/i3c.js';
import { openSimulator } from '../../support/targets.js';

describe('the I3C API', () => {
  let target;
  beforeEach(async () => (target = await openSimulator()));
  afterEach(() => target.close());

  it('does not open at an 8-bit address, or on an interface that is not there', async () => {
    expect((await failureOf(openI3c(target, 0xa0))).hint).to.contain('0x50');
    expect((await failureOf(openI3c(target, 0x50, { itf: 1 }))).code).to.equal('NO_DEVICE');
  });

  it('refuses lengths that do not fit the buffer or a message', async () => {
    const device = await openI3c(target, 0x50);
    for (const [size, length] of [
      [1, 0],
      [1, 2],
      [1, -1],
      [9000, 8193],
    ]) {
      for (const call of [pidev.pi_i3c_read, pidev.pi_i3c_write]) {
        expect(await call(device, new Uint8Array(size), length)).to.equal(pidev.PI_ERR_INVALID_ARG);
      }
    }
    expect(() => pidev.pi_i3c_ioctl(device, 2, 0)).to.throw('no ioctl 2');
  });

  it('refuses CCCs that cannot be framed', async () => {
    const device = await openI3c(target);
    const commands = [
      { code: 0x07 },
      { code: 0x8d },
      { code: 6, address: 8 },
      { code: 6, read: 1 },
    ];
    for (const command of commands) {
      expect((await failureOf(pidev.i3cCcc(device, command))).code).to.equal('INVALID_ARG');
    }
  });

  it('opens a bus again while its last device is still closing', async () => {
    const closing = pidev.pi_i3c_close(await openI3c(target, 0x48));
    const again = await openI3c(target, 0x48);
    await closing;
    expect(await pidev.pi_i3c_detect(again)).to.equal(0);
    expect(pidev.i3cFeatures(again)).to.deep.equal(['messages', 'ccc', 'ibi']);
  });

  it("gives up a transfer at its event's timeout", async () => {
    const device = await openI3c(target, 0x50, { max_baudrate: 1000 });
    const event = pidev.pi_evt_sig_init(new pidev.pi_evt_t());
    pidev.pi_evt_timeout_set(event, 1000);
    pidev.pi_i3c_read_async(device, new Uint8Array(1), 1, event);
    await pidev.pi_evt_wait(event);
    expect(pidev.pi_i3c_get_request_status(event)).to.equal(pidev.PI_ERR_TIMEOUT);
  });
});
