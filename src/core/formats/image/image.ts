export interface Segment {
  /** Unsigned, below 2^32. */
  readonly address: number;
  readonly data: Uint8Array;
}

/** Bytes with the addresses that they belong at. The gaps between segments cost nothing. */
export interface Image {
  /** In address order. None is empty, and no two overlap or touch. */
  readonly segments: readonly Segment[];
  /** Where execution starts, if the file says. */
  readonly entry?: number;
}
