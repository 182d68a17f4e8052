import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { expectBytes } from '../../support/bytes.js';

const SETTINGS = 'stty -F /dev/ttymxc0 -a';
const LINE = { baudrate: 57_600, dataBits: 8, parity: 'odd', stopBits: 2, flowControl: false };

export function describeTty(guest) {
  describe('serial ports', () => {
    let farEnd;

    before(async () => {
      farEnd = connect(guest.serialSocket);
      await once(farEnd, 'connect');
    });
    afterEach(() => farEnd.removeAllListeners('data'));
    after(() => farEnd.destroy());

    it('holds a conversation in uart term, and by default not on the console', async () => {
      let heard = '';
      farEnd.on('data', (bytes) => (heard += bytes) === 'ping\r' && farEnd.write('pong\n'));
      const { stdout } = await guest.workspace().ok('uart term --send ping\\r --expect pong');
      expect(stdout).to.contain('pong');
      expect(heard).to.equal('ping\r');
    });

    it('passes every byte both ways, and gives the port its settings back', async () => {
      const before = await guest.shell(SETTINGS);
      const sent = Buffer.from(Array.from({ length: 6000 }, (_, index) => index % 256));
      farEnd.on('data', (bytes) => farEnd.write(bytes));
      await guest.withPort('ttymxc0', async (port) => {
        await port.configure(LINE);
        expect(await guest.shell(SETTINGS)).to.match(/ parodd .* cstopb/);
        await port.write(sent);
        await port.drain();
        const received = [];
        while (received.length < sent.length) received.push(...(await port.read(sent.length)));
        expectBytes(received, sent);
        await port.setModemLines({ dtr: false, rts: true });
        await port.sendBreak(1);
      });
      expect(await guest.shell(SETTINGS)).to.equal(before);
    });

    it('gives the port its settings back when it is told to end', async () => {
      const before = await guest.shell(SETTINGS);
      await guest.withPort('ttymxc0', async (port) => {
        await port.configure(LINE);
        await guest.shell('kill $(pidof pidev-agent); while pidof pidev-agent; do sleep 0.1; done');
      });
      expect(await guest.shell(SETTINGS)).to.equal(before);
    });

    for (const [flags, words] of [
      ['--baud 20M', 'cannot run at 20000000 baud'],
      ['--data-bits 5', 'has no such data, parity and stop bits'],
      ['-d ttymxc1', "the board's own console"],
    ]) {
      it(`refuses ${flags}`, async () => {
        const { stderr } = await guest.workspace().exits(1, `uart term ${flags} --expect .`);
        expect(stderr).to.contain(words);
      });
    }

    it('refuses a port that a process has open, and names it', async () => {
      const hold = 'exec 3</dev/ttymxc0; sleep 600 >/dev/null 2>&1 & echo $! >/tmp/holder';
      await guest.with(hold, 'kill $(cat /tmp/holder)', async () => {
        const { stderr } = await guest.workspace().exits(1, 'uart term --expect .');
        expect(stderr).to.contain('ttymxc0 is in use by sleep');
      });
    });
  });
}
