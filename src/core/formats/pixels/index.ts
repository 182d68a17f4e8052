export { decodePictures } from './picture-file.js';
export type { Picture, Rectangle, Size } from './picture.js';
export { PIXEL_FORMATS } from './pixel-formats.js';
export { encodePng } from './png-encode.js';
export { encodePnm } from './pnm.js';
export { decodeFrame, type PictureOptions, frameBytes, type FrameShape } from './raw-frame.js';
