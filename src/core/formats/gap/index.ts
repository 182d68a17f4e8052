export type { Boot, BootSegment, GapChip, GapFlash } from './boot.js';
export { buildGapImage, type GapImageParts } from './build.js';
export type { Partition } from './partitions.js';
export { type GapImage, readGapImage } from './read.js';
export { buildReadFs, type ReadFsFile, type ReadFsInput } from './readfs.js';
export {
  type Storage as GapStorage,
  storageOf as gapStorageOf,
  storageOnChip as gapStorageOnChip,
} from './storage.js';
