/** Writes a run of frames to where `--output` says, and shows them if `--preview` does. */
import type { Frame } from '../../core/camera/frame.js';
import { type Picture, toGrey, toRgb } from '../../core/formats/pixels/picture.js';
import { encodePng } from '../../core/formats/pixels/png.js';
import { encodePnm } from '../../core/formats/pixels/pnm.js';
import { y4mFrame, y4mHeader } from '../../core/formats/pixels/y4m.js';
import { allInOrder } from '../../core/support/in-order.js';
import type { Progress } from '../../core/support/progress.js';
import { withOutput, type Write } from '../output.js';
import type { Destination, FileFormat } from './destination.js';
import { Preview } from './preview.js';

/** PNG is compressed on Node's thread pool, which has four threads. */
const FILES_AT_ONCE = 4;
/** A video must state a rate, even if the sensor does not. */
const FALLBACK_FRAMES_PER_SECOND = 30;

export interface SaveOptions {
  readonly destination: Destination | undefined;
  readonly preview: 'stdout' | 'stderr' | undefined;
  readonly demosaic: boolean;
  /** 0 if unknown. */
  readonly framesPerSecond: number;
  /** Infinity if unknown. */
  readonly total: number;
  /** Whether a stream is complete wherever it ends, so that a failure need not discard it. */
  readonly isEndless?: boolean;
  readonly onProgress?: (progress: Progress) => void;
}

async function encode(
  frame: Frame,
  format: FileFormat,
  isFirst: boolean,
  { demosaic, framesPerSecond }: SaveOptions,
): Promise<Uint8Array> {
  if (format === 'raw') return frame.raw();
  const picture: Picture = frame.picture({ demosaic });
  switch (format) {
    case 'png':
      return encodePng(picture);
    case 'pgm':
      return encodePnm(toGrey(picture));
    case 'ppm':
      return encodePnm(toRgb(picture));
    case 'pnm':
      return encodePnm(picture);
    case 'y4m': {
      if (!isFirst) return y4mFrame(picture);
      const header = y4mHeader(picture, framesPerSecond || FALLBACK_FRAMES_PER_SECOND);
      return Buffer.concat([Buffer.from(header), y4mFrame(picture)]);
    }
  }
}

export class FrameSaver {
  /** How many frames have been taken. */
  frames = 0;
  readonly #preview: Preview | undefined;

  constructor(private readonly options: SaveOptions) {
    this.#preview = options.preview && new Preview(options.preview);
  }

  async save(frames: AsyncIterable<Frame>): Promise<void> {
    const { destination } = this.options;
    if (!destination) return this.#forEach(frames, async () => {});
    if (destination.isNumbered) return this.#saveNumbered(frames, destination);
    const failure = await withOutput(destination.path, (write) =>
      this.#saveStream(frames, destination, write),
    );
    if (failure) throw failure.error;
  }

  async #forEach(
    frames: AsyncIterable<Frame>,
    take: (frame: Frame) => Promise<void>,
  ): Promise<void> {
    const { demosaic, total, onProgress } = this.options;
    for await (const frame of frames) {
      await take(frame);
      this.frames += 1;
      await this.#preview?.draw(frame.picture({ demosaic }));
      onProgress?.({ step: 'Saving', done: this.frames, total, unit: 'frames' });
    }
  }

  async #saveNumbered(frames: AsyncIterable<Frame>, destination: Destination): Promise<void> {
    const saveOne = async (frame: Frame, path: string): Promise<void> => {
      const bytes = await encode(frame, destination.format, true, this.options);
      await withOutput(path, (write) => write(bytes));
    };
    const underWay: Promise<void>[] = [];
    let hasFailed = false;
    try {
      await this.#forEach(frames, async (frame) => {
        if (hasFailed) await allInOrder(underWay);
        const saving = saveOne(frame, destination.pathOf(this.frames));
        saving.catch(() => (hasFailed = true));
        underWay.push(saving);
        if (underWay.length < FILES_AT_ONCE) return;
        await underWay[0];
        void underWay.shift();
      });
    } finally {
      // Frames that were taken are saved whatever ended the run, and the first failure is reported.
      await Promise.allSettled(underWay);
      await allInOrder(underWay);
    }
  }

  /** Resolves to the failure that ended an endless stream, if the file is worth keeping. */
  async #saveStream(
    frames: AsyncIterable<Frame>,
    destination: Destination,
    write: Write,
  ): Promise<{ error: unknown } | undefined> {
    let isWriting = false;
    try {
      await this.#forEach(frames, async (frame) => {
        if (this.frames > 0 && !destination.takesMany) throw destination.tooMany(Infinity);
        isWriting = true;
        await write(await encode(frame, destination.format, this.frames === 0, this.options));
        isWriting = false;
      });
      return undefined;
    } catch (error) {
      if (this.options.isEndless && this.frames > 0 && !isWriting) return { error };
      throw error;
    }
  }
}
