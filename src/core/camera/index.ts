export { type Camera, type CameraFrame, type FrameOptions, openCamera } from './camera.js';
export type { Frame } from './frame.js';
export type { CameraOptions } from './options.js';
export type { CaptureStatistics } from './tally.js';
