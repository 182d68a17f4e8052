/** Wire bytes and what the port stores for them, worked out from the RTL and the register pages. */
import { expect } from 'chai';
import * as pmsis from '../../src/index.js';
import { captureBuffers, numberedPictures, openCpi, wire } from '../support/camera.js';

const RGB565 = 0;
const RGB555 = 1;
const RGB444 = 2;
const LITEND = 4;
const BIGEND = 5;

const BYPASS = [
  { format: BIGEND, datasize: 16, sent: '12345678', stored: '12345678' },
  { format: BIGEND, datasize: 8, sent: '12345678', stored: '1256' },
  { format: LITEND, datasize: 16, sent: '12345678', stored: '34127856' },
  { format: LITEND, datasize: 8, sent: '12345678', stored: '3478' },
];

const FILTERED = [
  { format: RGB565, filter: [77, 150, 29, 8], datasize: 8, sent: 'fffff800a55a', stored: 'fa4aaa' },
  { format: RGB555, filter: [1, 2, 1, 2], datasize: 16, sent: 'a55a', stored: '6e00' },
  { format: RGB444, filter: [1, 1, 1, 0], datasize: 16, sent: 'a55a', stored: '4001' },
  { format: RGB444, filter: [1, 1, 1, 0], datasize: 8, sent: 'a55a', stored: '40' },
  // The sum wraps at 17 bits.
  { format: RGB565, filter: [255, 255, 255, 9], datasize: 16, sent: 'ffff', stored: '7400' },
  // A shift above 9 does nothing.
  { format: RGB565, filter: [77, 150, 29, 10], datasize: 16, sent: 'a55a', stored: '20aa' },
];

const SEQUENCED = [
  { format: RGB565, sequence: 0, datasize: 24, sent: 'a55a', stored: 'd0a8a0' },
  { format: RGB565, sequence: 5, datasize: 24, sent: 'a55a', stored: 'a0a8d0' },
  { format: RGB565, sequence: 2, datasize: 24, sent: 'a55a', stored: 'd0a0a8' },
  { format: RGB565, sequence: 7, datasize: 24, sent: 'a55a', stored: 'd0a8a0' },
];

const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** `chip` is that of the board on `use.target`. */
export function workedVectors(use, chip) {
  const vectors = [
    ...BYPASS,
    ...(chip === 'gap9' ? [] : FILTERED),
    ...(chip === 'gap8' ? [] : SEQUENCED),
  ];
  for (const { sent, stored, ...setup } of vectors) {
    it(`stores ${sent} as ${stored} with ${JSON.stringify(setup).replaceAll('"', '')}`, async () => {
      const { format, datasize, filter, sequence } = setup;
      await using device = await openCpi(use.target, { datasize, pictures: [wire(sent)] });
      await pmsis.pi_cpi_set_format(device, format);
      if (filter) await pmsis.pi_cpi_set_filter(device, ...filter);
      if (sequence !== undefined) await pmsis.pi_cpi_set_rgb_sequence(device, sequence);
      // Two frames, which shows that each stores no more than that.
      const [buffer] = await captureBuffers(device, stored.length);
      expect(hex(buffer)).to.equal(stored + stored);
    });
  }

  // GAP8 counts columns in stored bytes and rounds down; the others count pairs.
  const slices =
    chip === 'gap8'
      ? [
          [8, 2, 4],
          [8, 3, 4],
        ]
      : [[4, 1, 2]];
  for (const [rowlen, x, w] of slices) {
    it(`cuts pairs 1-2 of rows 1-2 with rowlen ${rowlen}, x ${x} and w ${w}`, async () => {
      await using device = await openCpi(use.target, { pictures: [wire(Array(32).keys(), 4)] });
      await pmsis.pi_cpi_set_rowlen(device, rowlen);
      await pmsis.pi_cpi_set_slice(device, x, 1, w, 2);
      const [buffer] = await captureBuffers(device, 16);
      expect(hex(buffer)).to.equal('0a0b0c0d12131415'.repeat(2));
    });
  }

  it('keeps frames 0, 3 and 6 with a frame drop of 2', async () => {
    await using device = await openCpi(use.target, { pictures: numberedPictures(8, 2, 1) });
    await pmsis.pi_cpi_set_frame_drop(device, 2);
    expect(hex((await captureBuffers(device, 6))[0])).to.equal('000003030606');
  });
}
