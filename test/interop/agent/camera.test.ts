import { expect } from 'chai';
import { pictureIn } from '../../support/camera.js';
import { Workspace } from '../../support/pidev.js';
import { needNativeAgent } from './support/native.js';

describe('cpi capture, through the C agent', () => {
  const space = new Workspace();
  let capture;
  before(async function () {
    const target = `exec:${await needNativeAgent(this)}`;
    capture = (flags) => ['cpi', 'capture', '-t', target, ...flags.split(' ')];
  });

  it('crops, skips and thins on the host, since that port can do none of it', async () => {
    const report = await space.json(capture('--slice 1,0,2,2 --skip 1 --drop 1 -n 3 -o %d.png'));
    expect(report).to.include({ frames: 3, width: 2, height: 2, pixel: 'gray' });
    expect([...pictureIn(space.read('2.png')).pixels]).to.deep.equal([1, 2, 5, 6]);
  });

  it('says so if a frame does not fit its buffers, or if it is given a source', async () => {
    const large = await space.exits(1, capture('--size 324x244 -o x.png'));
    expect(large.stderr).to.include('buffers hold 64 bytes');
    space.write('in.pgm', 'P2 2 1 255 0 0');
    const source = await space.exits(1, capture('--source in.pgm -o x.png'));
    expect(source.stderr).to.include('only a simulated sensor');
  });
});
