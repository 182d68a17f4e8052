export * from './conf.js';
export * from './cpi.js';
export * from './extensions.js';
