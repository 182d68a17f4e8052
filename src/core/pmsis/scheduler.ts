/** The event kernel: one queue of deferred work, and the clock that delays follow. */
import { type Clock, wallClock } from '../target/clock.js';

/** Callbacks that keep pushing each other must not starve timers and I/O. */
const JOBS_PER_TURN = 1024;

const jobs: (() => void)[] = [];
let isDraining = false;

function drain(): void {
  try {
    for (let left = JOBS_PER_TURN; left > 0 && jobs.length > 0; left--) jobs.shift()?.();
  } finally {
    // A callback that throws is an uncaught exception, but the ones behind it still run.
    isDraining = jobs.length > 0;
    if (isDraining) setImmediate(drain);
  }
}

/** Runs `job` later, after every job that was deferred before it. */
export function defer(job: () => void): void {
  jobs.push(job);
  if (isDraining) return;
  isDraining = true;
  queueMicrotask(drain);
}

const clocks: Clock[] = [];

/** An event belongs to no device, so its delays follow the open target that was opened last. */
export function eventClock(): Clock {
  return clocks.at(-1) ?? wallClock;
}

/** Makes delays follow `clock`, until the returned function is called. */
export function followClock(clock: Clock): () => void {
  clocks.push(clock);
  let isFollowed = true;
  return () => {
    if (isFollowed) clocks.splice(clocks.lastIndexOf(clock), 1);
    isFollowed = false;
  };
}
