/** The time that a target lives in: virtual on the simulator, the wall clock's elsewhere. */
export interface Clock {
  /** Microseconds since some fixed moment. */
  nowUs(): number;
  /** Calls back after at least `delayUs`, never at once. Equal deadlines fire in order. */
  schedule(delayUs: number, callback: () => void): Timer;
}

export interface Timer {
  /** Does nothing if the timer has fired. */
  cancel(): void;
}

export const wallClock: Clock = {
  nowUs: () => Number(process.hrtime.bigint()) / 1000,

  schedule(delayUs, callback) {
    const deadlineUs = this.nowUs() + delayUs;
    // Node's timers round to milliseconds and can fire a little early.
    const check = (): void => {
      const leftUs = deadlineUs - this.nowUs();
      if (leftUs > 0) timeout = setTimeout(check, Math.ceil(leftUs / 1000));
      else callback();
    };
    let timeout = setTimeout(check, Math.ceil(delayUs / 1000));
    return { cancel: () => clearTimeout(timeout) };
  },
};

export function sleep(clock: Clock, delayUs: number): Promise<void> {
  return new Promise((resolve) => clock.schedule(delayUs, resolve));
}
