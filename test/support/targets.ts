/** The targets that every contract suite runs against. */
import { openTarget } from '../../src/index.js';
import { needPrograms, scratchFolder } from './environment.js';
import { Workspace } from './pidev.js';
import { serveOnPty, serveOnTcp, stdioUrl } from './serve.js';

export function openSimulator(options = {}, folder = scratchFolder()) {
  return openTarget(`sim:${folder}`, options);
}

/** A loaded machine can take long to start a server. */
const PATIENT = { timeoutMs: 30_000 };

export async function openThrough(starting) {
  const server = await starting;
  const target = await openTarget(server.url, PATIENT);
  const close = () => target.close().finally(server.stop);
  return { ...target, close, [Symbol.asyncDispose]: close };
}

/**
 * Each rig's `open(context)` gives a target with a new `demo` board, and may skip the suite through
 * the Mocha context. Closing the target takes the rig down.
 */
export const RIGS = [
  { name: 'the simulator', open: () => openSimulator() },
  { name: 'serve over TCP', open: () => openThrough(serveOnTcp(new Workspace())) },
  { name: 'serve over stdio', open: () => openTarget(stdioUrl(new Workspace()), PATIENT) },
  {
    name: 'serve over a pty',
    open(context) {
      needPrograms(context, 'socat');
      return openThrough(serveOnPty(new Workspace()));
    },
  },
];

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
