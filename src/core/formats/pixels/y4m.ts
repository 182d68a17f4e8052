/** YUV4MPEG2, the uncompressed video that ffmpeg, ffplay, mpv and VLC read from a pipe. */
import type { Picture } from './picture.js';
import { toYuv444 } from './yuv.js';

const FRAME_HEADER = Buffer.from('FRAME\n');

/** The start of a video whose frames are like this picture. Grey keeps its exact values. */
export function y4mHeader({ width, height, channels }: Picture, framesPerSecond: number): string {
  const scale = Number.isInteger(framesPerSecond) ? 1 : 1000;
  const rate = `${Math.max(1, Math.round(framesPerSecond * scale))}:${scale}`;
  const colour = channels === 1 ? 'Cmono XCOLORRANGE=FULL' : 'C444 XCOLORRANGE=LIMITED';
  return `YUV4MPEG2 W${width} H${height} F${rate} Ip A1:1 ${colour}\n`;
}

export function y4mFrame(picture: Picture): Uint8Array {
  return Buffer.concat([FRAME_HEADER, picture.channels === 1 ? picture.pixels : toYuv444(picture)]);
}
