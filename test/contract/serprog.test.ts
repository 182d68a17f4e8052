import { needPrograms } from '../support/environment.js';
import { Workspace } from '../support/pidev.js';
import { serveOnPty, serveOnTcp } from '../support/serve.js';
import { onEveryTarget, openThrough } from '../support/targets.js';
import { flashContract } from './flash.js';

const SERPROG = ['--protocol', 'serprog', '-d', 'spiflash'];

const RIGS = [
  { name: 'serprog over TCP', open: () => openThrough(serveOnTcp(new Workspace(), SERPROG)) },
  {
    name: 'serprog over a pty',
    async open(context) {
      needPrograms(context, 'socat');
      const server = await serveOnPty(new Workspace(), SERPROG);
      return openThrough({ ...server, url: `serprog:${server.pty.path}?baud=3M` });
    },
  },
];

onEveryTarget(
  'flash contract',
  (use) => flashContract(use, 'spiflash', { part: 'W25Q128JV', sizeBytes: 16 * 2 ** 20 }),
  RIGS,
);
