import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import {
  encodeFrame,
  FrameDecoder,
  FrameType,
} from '../../../../src/core/bridge/protocol/frame.js';
import { AgentServer } from '../../../../src/core/bridge/server/server.js';
import { TEST_SERVER, TestBoard } from '../support/test-board.js';

const cases = readFileSync(join(import.meta.dirname, 'vectors.txt'), 'utf8')
  .split(/^case /m)
  .slice(1)
  .map((text) => {
    const [name, ...lines] = text.split('\n');
    const marked = (mark) => lines.filter((line) => line[0] === mark).map((line) => line.slice(2));
    return { name, sent: marked('>'), expected: marked('<').join('') };
  });

/** Whether there is one depends on the speed of the machine. */
function withoutWorking(wire) {
  return new FrameDecoder(1024)
    .push(wire)
    .filter(({ type }) => type === FrameType.WORKING)
    .map((frame) => Buffer.from(encodeFrame(frame)).toString('hex'))
    .reduce((rest, frame) => rest.replace(frame, ''), wire.toString('hex'));
}

describe('protocol vectors: the server', () => {
  it('has found the cases', () => expect(cases.length).to.be.above(20));

  for (const { name, sent, expected } of cases) {
    it(name, async () => {
      const [input, output] = [new PassThrough(), new PassThrough()];
      const received = [];
      output.on('data', (bytes) => received.push(bytes));
      const board = new TestBoard();
      const served = new AgentServer(board, TEST_SERVER).serve(input, output);
      for (const hex of sent) input.write(Buffer.from(hex, 'hex'));
      input.end();
      await served;
      expect(withoutWorking(Buffer.concat(received))).to.equal(expected);
      expect(board.openPorts, 'ports left open').to.be.empty;
    });
  }
});
