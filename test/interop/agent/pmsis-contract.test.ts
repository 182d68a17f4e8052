/** The chip drivers' contract, through the PMSIS port on its stand-in. */
import { expect } from 'chai';
import { flashContract } from '../../contract/flash.js';
import { ramContract } from '../../contract/ram.js';
import { onEveryTarget, openThrough } from '../../support/targets.js';
import { BUILDS, GapBoard, needGapAgent } from './support/gap-board.js';

function onBoard(name, suite) {
  async function open(context) {
    const board = await GapBoard.start(await needGapAgent(context, BUILDS[name]));
    const stop = () => board.stop().then(() => expect(board.complaints).to.equal(''));
    return openThrough({ url: board.url, stop });
  }
  onEveryTarget('memory contract', suite, [{ name: `the PMSIS port for ${name}`, open }]);
}

for (const name of ['ai-deck', 'gap9-v2']) {
  onBoard(name, (use) => {
    ramContract(use, 'hyperram', { sizeBytes: 8 * 2 ** 20 });
    flashContract(use, 'hyperflash', { part: 'S26KS512S', sizeBytes: 64 * 2 ** 20 });
  });
}

onBoard('gap9-evk', (use) => {
  ramContract(use, 'octoram', { sizeBytes: 32 * 2 ** 20 });
  flashContract(use, 'octoflash', { part: 'MX25UM51245G', sizeBytes: 64 * 2 ** 20 });
});
