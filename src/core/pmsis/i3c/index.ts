export type {
  AssignedTarget,
  Ccc,
  I3cFeature,
  I3cMessage,
  InBandInterrupt,
} from '../../target/i3c-port.js';
export * from './conf.js';
export {
  i3cAssignAddresses,
  i3cCcc,
  i3cFeatures,
  i3cNextInterrupt,
  i3cTransfer,
} from './extensions.js';
export * from './i3c.js';
