/** How far a piece of long work has come. A new `step` starts again from zero. */
export interface Progress {
  /** A capitalised verb, such as `Erasing`. */
  readonly step: string;
  readonly done: number;
  readonly total: number;
  /** What `done` and `total` count; bytes unless stated. */
  readonly unit?: 'bytes' | 'frames';
}

export interface WorkOptions {
  onProgress?: (progress: Progress) => void;
  /** Stops the work at the next safe point, with an `InterruptedError`. */
  signal?: AbortSignal;
}
