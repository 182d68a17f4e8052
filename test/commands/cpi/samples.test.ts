import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { expectBytes } from '../../support/bytes.js';
import { pictureIn, pixelAt } from '../../support/camera.js';
import { needSample } from '../../support/environment.js';
import { Workspace } from '../../support/pidev.js';
import { stdioUrl } from '../../support/serve.js';

describe('pidev cpi, with the sample frames', () => {
  let space;
  beforeEach(() => (space = new Workspace()));
  const pictureAt = (name) => pictureIn(space.read(name));

  it("saves exactly the Himax frame's pixels, on the simulator and through serve", async function () {
    const sample = needSample(this, 'frames', 'himax-324x244-1.pgm');
    for (const target of [space.env.PIDEV_TARGET, stdioUrl(space)]) {
      await space.ok(['cpi', 'capture', '--source', sample, '-o', 'out.png', '-t', target]);
      expectBytes(pictureAt('out.png').pixels, readFileSync(sample).subarray(-79_056));
    }
  });

  it('has the green, the red and the blue ball in place', async function () {
    const sample = needSample(this, 'frames', 'colour-blobs-320x240.ppm');
    for (const device of ['camera-rgb', 'camera-bayer']) {
      await space.ok(['cpi', 'capture', '--source', sample, '-d', device, '-o', 'out.png']);
      const balls = [80, 170, 250].map((x) => pixelAt(pictureAt('out.png'), x, 85));
      expect(balls.map((ball) => 'RGB'[ball.indexOf(Math.max(...ball))]).join('')).to.equal('GRB');
    }
  });

  it("converts the vendor's RGB565 pattern", async function () {
    const sample = needSample(this, 'frames', 'gap-pattern-254x254.rgb565');
    await space.ok([
      'cpi',
      'convert',
      sample,
      ...'-s 254x254 --pixel rgb565le -o out.png'.split(' '),
    ]);
    expect(pixelAt(pictureAt('out.png'), 0xa5, 0x5a)).to.deep.equal([165, 170, 214]);
  });
});
