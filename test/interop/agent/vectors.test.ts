import { expect } from 'chai';
import { VECTORS, withoutWorking } from '../../core/bridge/support/vectors.js';
import { feed, needNativeAgent } from './support/native.js';

describe('protocol vectors: the C core', () => {
  let agent;
  before(async function () {
    agent = await needNativeAgent(this);
  });

  for (const { name, sent, expected } of VECTORS) {
    it(name, async () => {
      const answers = await feed(agent, Buffer.from(sent.join(''), 'hex'));
      expect(withoutWorking(answers)).to.equal(expected);
    });
  }
});
