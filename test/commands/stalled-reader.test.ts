import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { needPrograms } from '../support/environment.js';
import { Workspace } from '../support/pidev.js';

describe('a command whose reader has stalled', () => {
  let space;
  beforeEach(() => (space = new Workspace()));

  /** Lets it get to work and fill the pipe, and then sends one signal. */
  async function expectSignalEnds(child, atWork) {
    await once(atWork, 'data');
    child.stdout.pause();
    await pause(300);
    child.kill('SIGTERM');
    const [code] = await once(child, 'exit');
    child.stdout.resume();
    expect(code).to.equal(130);
  }

  for (const line of ['cpi capture -d camera-rgb -o -', 'hyper dump 0 64M -d hyperflash']) {
    it(`ends at a signal in ${line}`, async () => {
      const { child } = space.start(line);
      await expectSignalEnds(child, child.stdout);
    });
  }

  describe('on a named pipe', () => {
    beforeEach(function () {
      needPrograms(this, 'mkfifo');
      execFileSync('mkfifo', [space.path('pipe.y4m')]);
    });

    it('ends at a signal while the pipe is full', async () => {
      const reader = openSync(space.path('pipe.y4m'), constants.O_RDONLY | constants.O_NONBLOCK);
      const { child } = space.start('cpi capture -o pipe.y4m');
      await expectSignalEnds(child, child.stderr).finally(() => closeSync(reader));
    });

    it('ends at a signal while nobody has opened the pipe', async () => {
      const { child } = space.start('cpi capture -o pipe.y4m');
      await expectSignalEnds(child, child.stderr);
    });

    it('gives everything to a reader that comes late', async () => {
      const { child, result } = space.start('hyper read 0 1M -d hyperflash -o pipe.y4m --trace');
      await once(child.stderr, 'data');
      const bytes = await readFile(space.path('pipe.y4m'));
      expect([(await result).code, bytes.length]).to.deep.equal([0, 2 ** 20]);
    });
  });
});
