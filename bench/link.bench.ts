/** Flashing over a line as slow as a UART at 921,600 baud behind a USB adapter. */
import { existsSync, readFileSync } from 'node:fs';
import { expectBytes, randomBytes } from '../test/support/bytes.js';
import { Workspace } from '../test/support/pidev.js';
import { serveOnTcp } from '../test/support/serve.js';
import { startWires } from '../test/support/wire.js';
import { havePrograms, pidev, report, run } from './harness.js';

const LINE = { bytesPerSecond: 92_160, delayMs: 1 };
const IMAGE_BYTES = 256 * 1024;
const CHIP_BYTES = 16 * 2 ** 20;
/** Real RISC-V firmware, which comes with QEMU. */
const FIRMWARE = '/usr/share/qemu/opensbi-riscv64-generic-fw_dynamic.bin';

/** Has `commandFor` write and verify an image, on a chip that holds another, and checks the chip. */
async function flashOverLine(image, protocol, commandFor) {
  const workspace = new Workspace();
  workspace.write('old.bin', randomBytes(image.length, 'old'));
  await workspace.ok('flash write old.bin -d spiflash');
  await using server = await serveOnTcp(workspace, ['--protocol', protocol, '-d', 'spiflash']);
  await using wires = await startWires(server.port, LINE);

  const seconds = await run(commandFor(workspace, wires.port, image));
  const linkSeconds = (performance.now() - wires.toBoard.firstByteMs) / 1000;
  expectBytes(workspace.read('sim/spiflash.bin').subarray(0, image.length), image);
  return { seconds, linkSeconds, sentBytes: wires.toBoard.bytes };
}

function withPidev(image) {
  return flashOverLine(image, 'pidev', (workspace, port) =>
    pidev('flash', 'write', workspace.write('image.bin', image), '-t', `tcp:127.0.0.1:${port}`),
  );
}

/** flashrom wants a file of the chip's size. It is told to read and verify only the range. */
function withFlashrom(image) {
  return flashOverLine(image, 'serprog', (workspace, port) => {
    const chip = Buffer.alloc(CHIP_BYTES, 0xff).fill(image, 0, image.length);
    const layout = workspace.write('layout', `0:${(image.length - 1).toString(16)} image\n`);
    return [
      ...['flashrom', '--programmer', `serprog:ip=127.0.0.1:${port}`],
      ...['--layout', layout, '--include', 'image', '--noverify-all'],
      ...['--write', workspace.write('chip.bin', chip)],
    ];
  });
}

function reportSent(job, { sentBytes }, image, must) {
  const detail = `${sentBytes} bytes for ${image.length}`;
  report({ job, peer: 'its size', ratio: sentBytes / image.length, must, detail });
}

const against = (ours, theirs) => ({
  ratio: ours / theirs,
  detail: `${ours.toFixed(2)} s against ${theirs.toFixed(2)} s`,
});

export default async function () {
  const image = randomBytes(IMAGE_BYTES);
  const ours = await withPidev(image);
  reportSent('256 KiB of random data, bytes toward the board', ours, image, 1.15);
  report({
    job: '256 KiB of random data, time after start-up',
    peer: 'the wire time',
    must: 1.25,
    ...against(ours.linkSeconds, IMAGE_BYTES / LINE.bytesPerSecond),
  });

  if (existsSync(FIRMWARE)) {
    const firmware = readFileSync(FIRMWARE);
    reportSent('OpenSBI, bytes toward the board', await withPidev(firmware), firmware, 1);
  } else {
    console.log('  skipped: install qemu-system-misc, for its firmware');
  }

  if (!havePrograms('flashrom')) return;
  const theirs = await withFlashrom(image);
  report({
    job: '256 KiB of random data, whole command',
    peer: 'flashrom over serprog',
    must: 0.25,
    ...against(ours.seconds, theirs.seconds),
  });
}
