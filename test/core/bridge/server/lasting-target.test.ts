import { expect } from 'chai';
import { LastingTarget } from '../../../../src/core/bridge/server/lasting-target.js';
import { LinkError } from '../../../../src/core/support/errors.js';
import { failureOf } from '../../../support/failure.js';
import { HYPER_OP, Rig } from '../support/rig.js';
import { DEVICES, TestBoard } from '../support/test-board.js';

describe('the target behind a server', () => {
  it('is connected again, once, after its board has restarted', async () => {
    const rig = new Rig();
    let connections = 0;
    const connect = () => (connections++, rig.connect());
    await using target = new LastingTarget(await rig.connect(), connect);
    rig.boot();
    const [ram] = await Promise.all([target.open(DEVICES.ram), target.open(DEVICES.probe)]);
    const into = new Uint8Array(2);
    await ram.read(HYPER_OP, 7, into);
    expect([...into]).to.deep.equal([7, 8]);
    expect(connections).to.equal(1);
  });

  it('says why it cannot be reached, until it can', async () => {
    const rig = new Rig();
    const missing = new LinkError('PORT_MISSING', { what: 'Gone.' });
    let connect = () => Promise.reject(missing);
    await using target = new LastingTarget(await rig.connect(), () => connect());
    rig.listener.end('It was unplugged.');
    expect(await failureOf(target.open(DEVICES.ram))).to.equal(missing);
    connect = () => rig.connect();
    expect((await target.open(DEVICES.ram)).bus).to.equal('hyper');
  });

  it('keeps its link after a failure that concerns only one device', async () => {
    await using target = new LastingTarget(await new Rig().connect(), () => expect.fail());
    await target.open(DEVICES.loop);
    expect((await failureOf(target.open(DEVICES.loop))).code).to.equal('ALREADY_OPEN');
  });

  it('is refused when another board has taken its place', async () => {
    const [rig, other] = [new Rig(), new TestBoard()];
    other.board = { ...other.board, name: 'other' };
    const connect = () => new Rig({ board: other }).connect();
    await using target = new LastingTarget(await rig.connect(), connect);
    rig.boot();
    expect((await failureOf(target.open(DEVICES.ram))).code).to.equal('BOARD_CHANGED');
  });
});
