/** The vendor's checks of a RAM, on the PMSIS calls of either memory bus. */
import { expect } from 'chai';
import {
  pi_evt_callback_no_irq_init,
  pi_evt_sig_init,
  pi_evt_status_get,
  pi_evt_t,
  pi_evt_wait,
  PI_OK,
} from '../../src/index.js';
import { expectBytes, randomBytes } from '../support/bytes.js';

const SIZES = [16, 64, 1024];
const GUARD = 8;

function shapesFor(size) {
  const shape = (parts, gap) => {
    const length = Math.floor(size / parts);
    return { length, stride: length + gap };
  };
  return [shape(16, 8), shape(8, 8), shape(8, 7), shape(3, 8)];
}

/** Every local and external misalignment, for each size. */
function* alignments(sizes) {
  for (const size of sizes) {
    for (const local of [0, 1]) {
      for (const external of [0, 1, 2, 3]) yield { size, local, external };
    }
  }
}

/** Where local byte `index` lies in the memory. */
function offsetOf(index, { stride, length }) {
  return Math.floor(index / length) * stride + (index % length);
}

/**
 * `bus` has the calls of one bus with the device already bound: `read`, `write`, `read2d`,
 * `write2d`, `readAsync`, `writeAsync`, `clusterRead` and `clusterWrite`. They take the arguments of
 * the PMSIS calls, and the cluster calls return the function that waits.
 */
export function transferChecks(bus) {
  async function checkBothWays({ size, local, external }, shape = undefined) {
    const label = JSON.stringify({ size, local, external, shape });
    const layout = shape ?? { stride: size, length: size };
    const rest = shape ? [shape.stride, shape.length] : [];
    const address = GUARD + external;
    const area = randomBytes(address + offsetOf(size - 1, layout) + 1 + GUARD, label);
    await bus.write(0, area, area.length);

    const buffer = Buffer.alloc(local + size + GUARD, 0x5a);
    const expected = Buffer.from(buffer);
    for (let index = 0; index < size; index++) {
      expected[local + index] = area[address + offsetOf(index, layout)];
    }
    await bus[shape ? 'read2d' : 'read'](address, buffer.subarray(local), size, ...rest);
    expectBytes(buffer, expected, `the buffer after reading ${label}`);

    const data = randomBytes(local + size, `new ${label}`).subarray(local);
    data.forEach((byte, index) => (area[address + offsetOf(index, layout)] = byte));
    await bus[shape ? 'write2d' : 'write'](address, data, size, ...rest);
    const stored = Buffer.alloc(area.length);
    await bus.read(0, stored, stored.length);
    expectBytes(stored, area, `the memory after writing ${label}`);
  }

  it('reads back two buffers, with each read queued by the callback of its write', async () => {
    const halves = [0x00, 0x80].map((top) =>
      Uint8Array.from({ length: 2048 }, (_, index) => (index & 0x7f) | top),
    );
    const roundTrip = (data, index) =>
      new Promise((resolve) => {
        const event = new pi_evt_t();
        const copy = new Uint8Array(2048);
        const readBack = () => {
          pi_evt_callback_no_irq_init(event, resolve, copy);
          bus.readAsync(index * 2048, copy, 2048, event);
        };
        bus.writeAsync(index * 2048, data, 2048, pi_evt_callback_no_irq_init(event, readBack));
      });
    expect(await Promise.all(halves.map(roundTrip))).to.deep.equal(halves);
  });

  it('moves any size at any alignment, and leaves the neighbours alone', async () => {
    for (const alignment of alignments([1, 2, 3, ...SIZES])) await checkBothWays(alignment);
  });

  it('moves sizes around the length of a burst', async () => {
    for (const size of [384, 512, 640, 768, 896, 1024, 259, 387, 515, 643, 771, 899]) {
      for (const local of [0, 1]) await checkBothWays({ size, local, external: 0 });
    }
  });

  it('moves rectangles, and leaves the gaps between their lines alone', async () => {
    for (const alignment of alignments(SIZES)) {
      for (const shape of shapesFor(alignment.size)) await checkBothWays(alignment, shape);
    }
  });

  it('lets the later line win where the lines of a rectangle overlap', async () => {
    const stored = new Uint8Array(6);
    await bus.write2d(0, Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8), 8, 2, 4);
    await bus.read(0, stored, 6);
    expect([...stored]).to.deep.equal([1, 2, 5, 6, 7, 8]);
  });

  it('completes four writes and four reads that are in flight together', async () => {
    const blocks = [0, 1, 2, 3].map((seed) => randomBytes(301, seed));
    const copies = blocks.map(() => Buffer.alloc(301));
    const events = [...blocks, ...copies].map(() => pi_evt_sig_init(new pi_evt_t()));
    blocks.forEach((block, index) => bus.writeAsync(index * 401, block, 301, events[index]));
    copies.forEach((copy, index) => bus.readAsync(index * 401, copy, 301, events[4 + index]));
    await Promise.all(events.map(pi_evt_wait));
    expect(events.map(pi_evt_status_get)).to.deep.equal(events.map(() => PI_OK));
    expect(copies).to.deep.equal(blocks);
  });

  it('does the same from the cluster', async () => {
    const blocks = [4, 5, 6, 7].map((seed) => randomBytes(301, seed));
    const copies = blocks.map(() => Buffer.alloc(301));
    const waits = [
      ...blocks.map((block, index) => bus.clusterWrite(index * 401, block, 301)),
      ...copies.map((copy, index) => bus.clusterRead(index * 401, copy, 301)),
    ];
    for (const wait of waits.reverse()) await wait();
    expect(copies).to.deep.equal(blocks);
  });
}
