export * from './core/support/errors.js';
