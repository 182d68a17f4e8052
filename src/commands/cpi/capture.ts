import { Flags } from '@oclif/core';
import {
  canAnimate,
  type Destination,
  destinationOf,
  type FileFormat,
  previewStreamOf,
} from '../../cli/camera/destination.js';
import { frameFlags, pixelFlag, sizeFlag } from '../../cli/camera/flags.js';
import { portFlags, portOptionsOf } from '../../cli/camera/port-flags.js';
import { DeviceCommand } from '../../cli/device-command.js';
import { exitCodeOf } from '../../cli/failure.js';
import { numberFlag } from '../../cli/flags.js';
import { type PlaceJson, placeJson, placeOf } from '../../cli/target-command.js';
import type { Camera } from '../../core/camera/camera.js';
import { describeSize, type Size } from '../../core/formats/pixels/picture.js';
import { count } from '../../core/support/describe.js';
import { InterruptedError, UsageError } from '../../core/support/errors.js';

interface CaptureReport extends PlaceJson {
  readonly width: number;
  readonly height: number;
  /** Of the bytes that the port stored. */
  readonly pixel: string | null;
  readonly output: string | null;
  readonly format: FileFormat | null;
  readonly frames: number;
  readonly dropped: number | null;
  readonly framesPerSecond: number | null;
}

function reportOn(camera: Camera, destination: Destination | undefined): CaptureReport {
  const { frames, dropped, framesPerSecond = camera.framesPerSecond } = camera.statistics;
  return {
    ...placeJson(camera),
    ...camera.size,
    pixel: camera.pixel ?? null,
    output: destination?.path ?? null,
    format: destination?.format ?? null,
    frames,
    dropped: dropped ?? null,
    framesPerSecond: Number(framesPerSecond.toFixed(2)) || null,
  };
}

function summary(camera: Camera, destination: Destination | undefined): string {
  const { frames, width, height, pixel, dropped, framesPerSecond } = reportOn(camera, destination);
  const what = `${count(frames, 'frame')} of ${width}x${height}${pixel ? ` ${pixel}` : ''}`;
  const to = destination ? ` to ${destination.describe(frames)}` : '';
  const rate = framesPerSecond === null ? '' : `${framesPerSecond} fps, `;
  const lost = dropped === null ? 'drops unknown' : `${dropped} dropped`;
  return `Captured ${what} from ${placeOf(camera)}${to}: ${rate}${lost}.`;
}

/** `--size 320x240` on a sensor of 324x244 shears the picture, where a crop was meant. */
function doubtAbout(size: Size, { sensor }: Camera): string | undefined {
  if (sensor.width === 0 || describeSize(size) === describeSize(sensor)) return undefined;
  return `The device says that it sends ${describeSize(sensor)}. To keep a part, use --slice.`;
}

/** Without `--count`, what can take any number of frames gets them until Ctrl-C. */
function framesWanted(
  asked: number | undefined,
  destination: Destination | undefined,
  isWatched: boolean,
): number {
  if (asked === 0) {
    const fix = 'Leave it out to capture until Ctrl-C.';
    throw new UsageError('USAGE', { what: '--count must be 1 or more.', fix });
  }
  const total = asked ?? ((destination?.isOpenEnded ?? isWatched) ? Infinity : 1);
  if (total > 1 && destination && !destination.takesMany) throw destination.tooMany(total);
  return total;
}

export default class CpiCapture extends DeviceCommand {
  static override summary = 'Capture camera frames as pictures, raw bytes or video.';
  static override description =
    'The size and the pixel format come from the device. Numbered files, video and a preview go on until Ctrl-C unless --count is given. Only whole frames are saved.';
  static override examples = [
    'pidev cpi capture -o frame.png',
    'pidev cpi capture -d camera-rgb --skip 3 -n 10 -o frame-%03d.png',
    'pidev cpi capture --slice 2,2,320,240 -o frame.pgm',
    'pidev cpi capture -o - | ffplay -',
    'pidev cpi capture -d camera-bayer --preview',
  ];

  static override flags = {
    ...frameFlags,
    count: numberFlag({ char: 'n', helpValue: 'COUNT', summary: 'How many frames to capture.' }),
    skip: numberFlag({ summary: 'Throw away the first N frames, while the sensor settles.' }),
    source: Flags.string({
      multiple: true,
      exclusive: ['size'],
      helpValue: 'FILE',
      summary: 'PNG, PGM or PPM pictures for a simulated sensor to show in turn.',
    }),
    size: sizeFlag({ summary: "The size of the sensor's frames, if the device has it wrong." }),
    pixel: pixelFlag({
      summary: "What the sensor sends, by ffmpeg's name, if the device has it wrong.",
    }),
    realtime: Flags.boolean({
      allowNo: true,
      summary: 'Run a simulated sensor at its own rate. That is the default for a live view.',
    }),
    ...portFlags,
  };

  async run(): Promise<CaptureReport> {
    const { flags } = await this.parse(CpiCapture);
    const destination = destinationOf(flags);
    const preview = previewStreamOf(flags);
    const isWatched = preview !== undefined && canAnimate(preview);
    const total = framesWanted(flags.count, destination, isWatched);
    const isEndless = total === Infinity;
    const isLive = isEndless || (total > 1 && (isWatched || destination?.isPipe === true));

    const { openCamera } = await import('../../core/camera/camera.js');
    const { FrameSaver } = await import('../../cli/camera/save.js');
    const { readSource } = await import('../../cli/camera/source.js');
    const source = flags.source && (await readSource(flags.source));

    const pace = (flags.realtime ?? isLive) ? 'realtime' : 'instant';
    await using target = await this.openTarget(flags, { pace });
    const device = this.pickDevice(target, flags, { buses: ['cpi'] });
    const { size, pixel, slice, skip, demosaic } = flags;
    const options = { ...portOptionsOf(flags), size, pixel, slice, source };
    await using camera = await openCamera(target, device, options);

    const doubt = size && !pixel ? doubtAbout(size, camera) : undefined;
    this.caution(doubt);
    if (isEndless) this.say(`Capturing from ${placeOf(camera)}. Ctrl-C stops it.`);
    const { framesPerSecond } = camera;
    const onProgress = preview ? undefined : this.progress().onProgress;
    const saver = new FrameSaver({
      destination,
      preview,
      demosaic,
      framesPerSecond,
      total,
      isEndless,
      onProgress,
    });
    try {
      await saver.save(camera.frames({ count: total, skip, signal: this.signal }));
    } catch (error) {
      // Ctrl-C is how an endless capture is meant to end.
      if (!isEndless || saver.frames === 0 || !(error instanceof InterruptedError)) throw error;
      process.exitCode = exitCodeOf(error);
    }
    this.conclude(summary(camera, destination));
    return reportOn(camera, destination);
  }
}
