import { expect } from 'chai';
import { expectBytes, randomBytes } from '../../support/bytes.js';
import { failureOf } from '../../support/failure.js';

/** Where board.dtsi puts the partition `app`, which is mtd2. */
const APP = { address: 0x20000, size: 0x8000 };

export function describeMtd(guest) {
  describe('MTD', () => {
    let workspace;
    let flash;

    beforeEach(() => {
      workspace = guest.workspace();
      flash = guest.readFlash();
    });

    async function writeToApp(device, offset, image, options = {}) {
      workspace.write('app.bin', image);
      await workspace.ok(`flash write app.bin@${offset} -d ${device}`, options);
      flash.set(image, APP.address + offset);
      await guest.expectFlash(flash);
    }

    async function expectRefusal(device, refusal) {
      workspace.write('new.bin', randomBytes(16));
      const { error } = await workspace.json(['flash', 'write', 'new.bin', '-d', device], {
        code: 1,
      });
      expect(error.code).to.equal('MTD_REFUSED');
      expect(error.message).to.contain(refusal);
    }

    it('has a flash that really needs its erases', async () => {
      await guest.shell("printf '\\360\\360' | dd of=/dev/mtd2");
      for (const at of [APP.address, APP.address + 1]) {
        expect(flash[at] & 0xf0).not.to.equal(0xf0);
        flash[at] &= 0xf0;
      }
      await guest.expectFlash(flash);
    });

    it('flashes, verifies and reads a partition, and keeps all that lies around', async () => {
      const image = randomBytes(5001, 'by name');
      await writeToApp('mtd2', 0x123, image);
      await workspace.ok('flash verify app.bin@0x123 -d mtd2');
      await workspace.exits(4, 'flash verify app.bin@0x124 -d mtd2');
      const { bytes } = await workspace.ok(`flash read 0 ${APP.size} -d mtd2`);
      expectBytes(bytes, flash.subarray(APP.address, APP.address + APP.size));
    });

    it('flashes up to the last byte of a partition that is named by its label', async () => {
      await writeToApp('app', APP.size - 300, randomBytes(300, 'by label'));
      await workspace.exits(2, `flash write app.bin@${APP.size - 299} -d app`);
    });

    it('carries on after EINTR and after short reads and writes', async () => {
      const env = { PIDEV_TARGET: guest.standIn('restless') };
      await writeToApp('app', 0x3000, randomBytes(4096, 'restless'), { env });
    });

    it('refuses an erase that is not aligned', async () => {
      await guest.withPort('mtd2', async (port) => {
        expect((await failureOf(port.erase(0x800, 0x1000))).code).to.equal('BAD_REQUEST');
      });
      await guest.expectFlash(flash);
    });

    it('sets, respects and lifts a lock', async () => {
      workspace.write('top.bin', randomBytes(16));
      await workspace.ok('flash protect 64k 64k -d top');
      const { stderr } = await workspace.exits(1, 'flash write top.bin@64k -d top');
      expect(stderr).to.contain('0x10000-0x1ffff of mtd9 is protected');
      expect((await workspace.json('flash protect --none -d top')).protected).to.deep.equal([]);
      expect((await workspace.exits(1, 'flash protect 0 4k -d app')).stderr).to.contain(
        'cannot lock just that range',
      );
    });

    it('reads a read-only partition, but refuses to write it', async () => {
      await expectRefusal('boot', 'read-only');
      expectBytes((await workspace.ok('flash read 0 64 -d boot')).bytes, flash.subarray(0, 64));
    });

    it('refuses NAND', () => expectRefusal('mtd10', 'NAND'));

    it('refuses a partition that is attached to UBI', async () => {
      await guest.with('insmod /modules/ubi.ko mtd=volumes', 'rmmod ubi', () =>
        expectRefusal('volumes', 'UBI'),
      );
    });

    it('refuses a mounted partition and all that overlap it, but not its neighbour', async () => {
      await guest.with('mount -t jffs2 -o ro "mtd:root fs" /mnt', 'umount /mnt', async () => {
        for (const label of ['root fs', 'firmware', 'straddling']) {
          await expectRefusal(label, 'mounted');
        }
        await workspace.ok('flash write new.bin -d kernel');
      });
    });

    it('refuses a partition that is used for swap, which no list of mounts shows', async () => {
      const swapOn = 'mkswap /dev/mtdblock3; swapon /dev/mtdblock3';
      await guest.with(swapOn, 'swapoff /dev/mtdblock3', () => expectRefusal('after', 'mounted'));
    });

    it("refuses a node that has another partition's number", async () => {
      const swap = 'mv /dev/mtd2 /dev/saved; mknod /dev/mtd2 c 90 2';
      await guest.with(swap, 'mv /dev/saved /dev/mtd2', async () => {
        const { error } = await workspace.json('flash erase --all -d app', { code: 1 });
        expect(error.code).to.equal('WRONG_NODE');
      });
    });

    it('does not open a partition while it cannot see the mounts', async () => {
      await guest.with('umount /proc', 'mount -t proc proc /proc', async () => {
        const { stderr } = await workspace.exits(1, 'flash erase --all -d app');
        expect(stderr).to.contain('Cannot tell whether mtd2 is mounted');
      });
    });

    it('keeps a second agent off a partition that is open', async () => {
      await guest.withPort('mtd2', async () => {
        const { error } = await workspace.json('flash erase --all -d app', { code: 1 });
        expect(error.code).to.equal('DEVICE_BUSY');
      });
    });

    it('flashes and tests a RAM whose driver has no erase', async () => {
      const type = '/sys/class/mtd/mtd2/type';
      const disguise = `head -c ${APP.size} /dev/zero >/tmp/ram; echo ram >/tmp/type; mount --bind /tmp/type ${type}`;
      await guest.with(disguise, `umount ${type}`, async () => {
        const env = { PIDEV_TARGET: guest.standIn('ram') };
        workspace.write('text.bin', 'RAM');
        await workspace.ok('flash erase 0 4k -d app', { env });
        await workspace.ok('flash write text.bin@4095 -d mtd2', { env });
        const bytes = await guest.shell('od -A n -t x1 -j 4094 -N 5 /tmp/ram');
        expect(bytes).to.equal('ff 52 41 4d 00');
        await workspace.ok('ram test -d mtd2', { env });
      });
    });
  });
}
