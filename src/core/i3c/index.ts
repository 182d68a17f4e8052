export { parseI3cMessages } from './messages.js';
export { type I3cScan, scanI3cBus, type ScannedTarget } from './scan.js';
