/** What differs when a person is watching, in a real pseudo-terminal. */
import { expect } from 'chai';
import { needPrograms } from '../support/environment.js';
import { Workspace } from '../support/pidev.js';
import { onTerminal } from '../support/pty.js';

describe('on a terminal', () => {
  let work;
  before(function () {
    needPrograms(this, 'socat');
    if (process.platform !== 'linux') this.skip();
  });
  beforeEach(() => (work = new Workspace()));

  it('a read shows a hex dump', async () => {
    await work.ok('hyper write 0x10 --hex 1b41');
    await using terminal = await onTerminal(work, 'hyper read 0x10 2');
    expect((await terminal.ended()).code, terminal.screen.text).to.equal(0);
    await terminal.screen.sees('00000010: 1b 41');
  });

  it('long work shows a bar with the time left, and Ctrl-C ends it in exit 130', async () => {
    const line = 'hyper read 0 4G --stride 0 --length 64 -o /dev/null';
    await using terminal = await onTerminal(work, line);
    await terminal.screen.sees(' left');
    terminal.type('\x03');
    const { code, before, after } = await terminal.ended();
    expect([code, after]).to.deep.equal([130, before]);
  });
});
