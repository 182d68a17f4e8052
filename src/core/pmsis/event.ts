/** Events, under the `pi_evt_*` names. `task.ts` has the older names for the same things. */
import { UsageError } from '../support/errors.js';
import type { Timer } from '../target/clock.js';
import { checkUnsigned } from './arguments.js';
import { defer, eventClock } from './scheduler.js';
import { type pi_err_t, PI_OK } from './status.js';

export type pi_callback_func_t<Arg> = (arg: Arg) => unknown;

/** What one initialisation made of an event. */
type Action =
  | { kind: 'signal'; fired: Promise<void>; fire: () => void }
  | { kind: 'callback' | 'irq'; fire: () => void };

export class pi_evt_t {
  /** The result of the last transfer that completed this event. */
  status: pi_err_t = PI_OK;
  /** Why `status` is not `PI_OK`. */
  error: Error | undefined;
  /** @internal 0 is no timeout. */
  timeoutUs = 0;
  /** @internal */
  action: Action | undefined;
  /** @internal */
  isQueued = false;
  /** @internal From the start of a transfer until it completes this event. */
  hasTransfer = false;
  /** @internal */
  timer: Timer | undefined;
}

function misuse(what: string, fix: string): UsageError {
  return new UsageError('BAD_EVENT', { what, fix });
}

function actionOf(evt: pi_evt_t): Action {
  if (!(evt instanceof pi_evt_t))
    throw misuse('That is not an event.', 'Make one with new pi_evt_t().');
  if (evt.action) return evt.action;
  throw misuse('The event is not initialised.', 'Call pi_evt_sig_init or a callback init first.');
}

/** @internal Refuses an unusable event before a transfer starts. It has room for one result. */
export function takeForTransfer(evt: pi_evt_t): void {
  actionOf(evt);
  if (evt.hasTransfer) {
    throw misuse('The event belongs to a transfer that has not ended.', 'Give each its own.');
  }
  evt.hasTransfer = true;
}

function initialise(evt: pi_evt_t, action: Action): pi_evt_t {
  pi_evt_cancel_delayed_us(evt);
  evt.action = action;
  evt.timeoutUs = 0;
  return evt;
}

/** Prepares a signal to wait for. Once pushed, it stays set until it is initialised again. */
export function pi_evt_sig_init(evt: pi_evt_t): pi_evt_t {
  let fire = (): void => {};
  const fired = new Promise<void>((resolve) => (fire = resolve));
  return initialise(evt, { kind: 'signal', fired, fire });
}

/** The same as `pi_evt_sig_init`: with one thread there is no mutex to leave out. */
export const pi_evt_sig_init_no_mutex = pi_evt_sig_init;

/** Prepares a callback that runs after the push has returned, in the order of the pushes. */
export function pi_evt_callback_no_irq_init<Arg = undefined>(
  evt: pi_evt_t,
  callback: pi_callback_func_t<Arg>,
  arg?: Arg,
): pi_evt_t {
  return initialise(evt, { kind: 'callback', fire: () => void callback(arg as Arg) });
}

/** Prepares a callback that runs inside the push, ahead of every deferred one. */
export function pi_evt_callback_irq_init<Arg = undefined>(
  evt: pi_evt_t,
  callback: pi_callback_func_t<Arg>,
  arg?: Arg,
): pi_evt_t {
  return initialise(evt, { kind: 'irq', fire: () => void callback(arg as Arg) });
}

/** Waits for a signal. A failed transfer does not reject: see `pi_evt_status_get`. */
export async function pi_evt_wait(evt: pi_evt_t): Promise<void> {
  const action = actionOf(evt);
  if (action.kind === 'signal') return action.fired;
  throw misuse('A callback event cannot be waited for.', 'Initialise it with pi_evt_sig_init.');
}

export function pi_evt_push(evt: pi_evt_t): void {
  const { kind, fire } = actionOf(evt);
  if (kind === 'irq') return fire();
  if (evt.isQueued) {
    throw misuse('The event is already queued.', 'Push it again once it has fired.');
  }
  evt.isQueued = true;
  // Signals queue too, so that a waiter resumes after the callbacks that were pushed before.
  defer(() => {
    evt.isQueued = false;
    fire();
  });
}

/** The same as `pi_evt_push`: there are no interrupts to mask. */
export const pi_evt_push_from_irq = pi_evt_push;

/** Pushes after at least `delayUs`, which is virtual time on the simulator. */
export function pi_evt_push_delayed_us(evt: pi_evt_t, delayUs: number): void {
  actionOf(evt);
  checkUnsigned('The delay', delayUs);
  pi_evt_cancel_delayed_us(evt);
  evt.timer = eventClock().schedule(delayUs, () => {
    evt.timer = undefined;
    pi_evt_push(evt);
  });
}

/** Takes back a delayed push. It does nothing if there is none, or if the delay is over. */
export function pi_evt_cancel_delayed_us(evt: pi_evt_t): void {
  evt.timer?.cancel();
  evt.timer = undefined;
}

/** Bounds the next transfer that is given this event. Call it after the init, which clears it. */
export function pi_evt_timeout_set(evt: pi_evt_t, timeoutUs: number): void {
  evt.timeoutUs = checkUnsigned('The timeout', timeoutUs);
}

export function pi_evt_status_get(evt: pi_evt_t): pi_err_t {
  return evt.status;
}
