import { expect } from 'chai';
import { existsSync } from 'node:fs';
import { Workspace } from '../../support/pidev.js';
import { stdioUrl } from '../../support/serve.js';

describe('a state folder that cannot be made', () => {
  it('stops a write with an error and no change, also where a parent takes no folders', async function () {
    if (!existsSync('/proc/self')) this.skip();
    const work = new Workspace();
    work.write('app.bin', 'app');
    const write = ['flash', 'write', 'app.bin', '-d', 'spiflash', '-t', stdioUrl(work)];
    const { error } = await work.json(write, { code: 2, env: { XDG_STATE_HOME: '/proc/state' } });
    expect(error.code).to.equal('JOURNAL_FOLDER');
    expect((await work.ok('flash read 0 1 -d spiflash')).bytes[0]).to.equal(0xff);
  });
});
