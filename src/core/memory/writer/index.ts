export type { PlannedRange, WriteReport } from './plan.js';
export {
  discardJournal,
  type RecoverOptions,
  recoverFlash,
  type UnfinishedWrite,
  unfinishedWrite,
} from './recover.js';
export { type Difference, verifyFlash } from './verify.js';
export {
  eraseFlash,
  protectFlash,
  writeFlash,
  type WriteOptions,
  type WriteResult,
} from './write.js';
