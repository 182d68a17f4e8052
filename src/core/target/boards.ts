/** The built-in boards. The real ones are wired as the vendor's board support package says. */
import type { Board, BoardDevice, MemoryDevice } from './board.js';

type Wiring = Pick<MemoryDevice, 'name' | 'bus' | 'kind' | 'itf' | 'cs' | 'part'>;

function memory(wiring: Wiring): MemoryDevice {
  return { ...wiring, reserved: [], imageAddress: 0 };
}

const HYPER = { bus: 'hyper', itf: 0 } as const;
const OCTO = { bus: 'octospi', itf: 0 } as const;

const HYPERRAM = memory({ ...HYPER, name: 'hyperram', kind: 'ram', cs: 0, part: 'S27KS0641' });
const HYPERFLASH = memory({
  ...HYPER,
  name: 'hyperflash',
  kind: 'flash',
  cs: 1,
  part: 'S26KS512S',
});
const OCTOFLASH = memory({
  ...OCTO,
  name: 'octoflash',
  kind: 'flash',
  cs: 0,
  part: 'MX25UM51245G',
});
const OCTORAM = memory({ ...OCTO, name: 'octoram', kind: 'ram', cs: 1, part: 'APS256XXN' });
const CONSOLE: BoardDevice = { name: 'console', bus: 'uart', itf: 0, part: 'console' };
const CAMERA: BoardDevice = { name: 'camera', bus: 'cpi', itf: 0, part: 'HM01B0' };

/** Bitcraze's bootloader fills the first sector, and starts the image that follows it. */
const AI_DECK_BOOTLOADER = { name: 'bootloader', address: 0, size: 0x40000 };

export const DEMO_BOARD: Board = {
  name: 'demo',
  chip: 'any',
  devices: [
    { ...HYPERRAM, part: 'S27KL0641' },
    HYPERFLASH,
    OCTOFLASH,
    OCTORAM,
    memory({ name: 'spiflash', bus: 'octospi', kind: 'flash', itf: 1, cs: 0, part: 'W25Q128JV' }),
    CONSOLE,
    { name: 'loopback', bus: 'uart', itf: 1, part: 'loopback' },
    CAMERA,
    { name: 'camera-bayer', bus: 'cpi', itf: 1, part: 'HM01B0-RGGB' },
    { name: 'camera-rgb', bus: 'cpi', itf: 2, part: 'OV7670' },
    {
      name: 'i3c',
      bus: 'i3c',
      itf: 0,
      targets: [
        { part: 'P3T1755', address: 0x48 },
        { part: 'P3T1755', address: 0x4c },
        { part: '24C256', address: 0x50 },
      ],
    },
  ],
};

export const BUILT_IN_BOARDS: readonly Board[] = [
  DEMO_BOARD,
  { name: 'gapuino', chip: 'gap8', devices: [HYPERRAM, HYPERFLASH, CONSOLE, CAMERA] },
  {
    name: 'ai-deck',
    chip: 'gap8',
    devices: [
      HYPERRAM,
      { ...HYPERFLASH, reserved: [AI_DECK_BOOTLOADER], imageAddress: AI_DECK_BOOTLOADER.size },
      CONSOLE,
      CAMERA,
    ],
  },
  { name: 'gap9-evk', chip: 'gap9', devices: [OCTOFLASH, OCTORAM, CONSOLE, CAMERA] },
];
