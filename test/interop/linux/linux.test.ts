/** The Linux agent on Debian's kernel, through the real command. The machine boots once for all. */
import { randomBytes } from '../../support/bytes.js';
import { describeCamera } from './camera.js';
import { describeI2c } from './i2c.js';
import { describeMtd } from './mtd.js';
import { describeProgram } from './program.js';
import { describeSpidev } from './spidev.js';
import { Guest } from './support/guest.js';
import { describeTty } from './tty.js';

describe("the Linux agent, on Debian's kernel in QEMU", () => {
  const guest = new Guest();

  before(async function () {
    // Old data everywhere makes every write need its erases. UBI and JFFS2 want theirs erased.
    await guest.boot(this, randomBytes(2 << 20).fill(0xff, 0x30000, 0x70000));
  });
  after(() => guest.stop());

  describeProgram(guest);
  describeMtd(guest);
  describeCamera(guest);
  describeI2c(guest);
  describeTty(guest);
  describeSpidev(guest);
});
