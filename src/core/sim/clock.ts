import { type Clock, type Timer, wallClock } from '../target/clock.js';
import type { TargetOptions } from '../target/target.js';

type Pace = NonNullable<TargetOptions['pace']>;

interface Alarm {
  readonly atUs: number;
  readonly callback: () => void;
}

/**
 * The simulated board's time. Whenever the program has nothing left to do at once, it jumps to the
 * next alarm. It fires one alarm in each turn of the event loop, so that whatever an alarm sets in
 * motion happens before the next one.
 */
export class VirtualClock implements Clock {
  readonly #startUs = wallClock.nowUs();
  /** Earliest first. */
  readonly #alarms: Alarm[] = [];
  /** The time that waits and bus transactions have added, or in real time have reached. */
  #virtualUs = 0;
  #wakeUp: Timer | undefined;

  constructor(readonly pace: Pace = 'instant') {}

  nowUs(): number {
    if (this.pace === 'instant') return this.#virtualUs;
    const wallUs = this.#wallUs();
    return this.pace === 'elapsed' ? this.#virtualUs + wallUs : Math.max(this.#virtualUs, wallUs);
  }

  /** How far the board has run ahead of the wall clock, where it is meant to keep to it. */
  get aheadUs(): number {
    return this.pace === 'realtime' ? Math.max(0, this.#virtualUs - this.#wallUs()) : 0;
  }

  /** How much time can be spent without making an alarm late. */
  get slackUs(): number {
    return Math.max(0, (this.#alarms[0]?.atUs ?? Infinity) - this.nowUs());
  }

  /** Moves time on at once. Alarms that fall due meanwhile fire afterwards. */
  spend(microseconds: number): void {
    if (this.pace === 'realtime') this.#virtualUs = this.nowUs();
    this.#virtualUs += Math.max(0, microseconds);
  }

  schedule(delayUs: number, callback: () => void): Timer {
    const alarm = { atUs: this.nowUs() + delayUs, callback };
    const index = this.#alarms.findLastIndex(({ atUs }) => atUs <= alarm.atUs) + 1;
    this.#alarms.splice(index, 0, alarm);
    if (index === 0) this.#arm();
    return { cancel: () => this.#cancel(alarm) };
  }

  #cancel(alarm: Alarm): void {
    const index = this.#alarms.indexOf(alarm);
    if (index >= 0) this.#alarms.splice(index, 1);
    if (index === 0) this.#arm();
  }

  #wallUs(): number {
    return wallClock.nowUs() - this.#startUs;
  }

  #arm(): void {
    this.#wakeUp?.cancel();
    this.#wakeUp = undefined;
    if (this.#alarms.length === 0) return;
    const waitUs = this.pace === 'realtime' ? this.#alarms[0].atUs - this.#wallUs() : 0;
    // A timer takes a millisecond at the least, so shorter waits are carried over to a later one.
    if (waitUs >= 1000) {
      this.#wakeUp = wallClock.schedule(waitUs, () => this.#fire());
    } else {
      const immediate = setImmediate(() => this.#fire());
      this.#wakeUp = { cancel: () => clearImmediate(immediate) };
    }
  }

  #fire(): void {
    const alarm = this.#alarms.shift();
    if (alarm) this.spend(alarm.atUs - this.nowUs());
    this.#arm();
    alarm?.callback();
  }
}
