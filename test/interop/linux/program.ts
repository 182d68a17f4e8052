import { expect } from 'chai';

export function describeProgram(guest) {
  describe('the program', () => {
    it('names every device, and partitions also by their labels', async () => {
      const { devices } = await guest.workspace().json('info');
      const namesOn = (bus) => devices.filter((each) => each.bus === bus).map(({ name }) => name);
      expect(namesOn('mtd')).to.deep.equal(Array.from({ length: 11 }, (_, n) => `mtd${n}`));
      expect(namesOn('cpi')).to.deep.equal(['video0', 'video1', 'video2']);
      expect(namesOn('i3c')).to.deep.equal(['i2c-0', 'i2c-1', 'i2c-2']);
      expect(namesOn('uart')).to.deep.equal(['ttymxc0', 'ttymxc1']);
      expect(devices[7]).to.deep.include({ name: 'mtd7', aliases: ['root fs'] });
    });

    it('opens no device to find them, as the kernel sees it', async () => {
      const tracing = '/sys/kernel/tracing';
      const opens = async () =>
        (await guest.shell(`cat ${tracing}/trace`)).match(/pidev-agent.*dev_open/g) ?? [];
      await guest.shell(
        `mount -t tracefs tracefs ${tracing}; cd ${tracing}; ` +
          'printf "p chrdev_open\\np blkdev_open\\n" >kprobe_events; echo 1 >events/kprobes/enable',
      );
      await guest.workspace().ok('info');
      expect(await opens()).to.deep.equal([]);
      await guest.workspace().ok('i3c xfer -d i2c-0 r2@0x48');
      expect(await opens()).to.have.length(1);
      await guest.shell(`echo 0 >${tracing}/events/kprobes/enable`);
    });

    for (const [line, words] of [
      ['--size 640', 'a size such as 640x480'],
      ['--size 0x480', 'a size such as 640x480'],
      ['--pixel mjpeg', 'a name such as gray'],
      ['--verbose', 'see --help'],
      ['mtd2', 'unexpected "mtd2"'],
      ['</dev/ttymxc0', 'stdin is a terminal'],
    ]) {
      it(`explains what is wrong with pidev-agent ${line}`, async () => {
        const output = await guest.shell(`pidev-agent ${line} || echo "exit $?"`);
        expect(output).to.contain(words).and.contain('exit 2');
      });
    }
  });
}
