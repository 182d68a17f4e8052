export * from './cluster.js';
export * from './conf.js';
export * from './extensions.js';
export * from './hyper.js';
