/** The targets that every contract suite runs against. */
import { openTarget } from '../../src/index.js';
import { scratchFolder } from './environment.js';

export function openSimulator(options = {}, folder = scratchFolder()) {
  return openTarget(`sim:${folder}`, options);
}

/**
 * Each rig's `open(context)` gives a target with a new `demo` board, and may skip the suite through
 * the Mocha context. Closing the target takes the rig down.
 */
export const RIGS = [{ name: 'the simulator', open: () => openSimulator() }];

/** Declares `suite` once for each rig. Inside it, `use.target` is open while the tests run. */
export function onEveryTarget(title, suite, rigs = RIGS) {
  for (const rig of rigs) {
    describe(`${title}, on ${rig.name}`, () => {
      const use = { rig, target: undefined };
      before(async function () {
        use.target = await rig.open(this);
      });
      suite(use);
      after(() => use.target?.close());
    });
  }
}
