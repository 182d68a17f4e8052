export * from './cluster.js';
export * from './conf.js';
export {
  octospiDelay,
  octospiDigest,
  octospiLimits,
  type OctospiPoll,
  octospiPoll,
  octospiXipRead,
} from './extensions.js';
export * from './octospi.js';
