/** A terminal with a person at it. */
import { settlesWithin, untilAborted } from '../../core/support/abort.js';
import { InterruptedError, PidevError, throwIfInterrupted } from '../../core/support/errors.js';
import { parseRate } from '../../core/support/numbers.js';
import { describeLine } from '../../core/target/line-settings.js';
import type { ModemLine, Terminal } from '../../core/terminal/terminal.js';
import { choose, type Controls, MENU_KEY, type Outcome } from './menu.js';
import type { Screen } from './screen.js';

/** How long quitting waits for the last keys to go out. */
const PARTING_MS = 500;
const KEYS = { enter: '\r\n', erase: '\b\x7f', cancel: '\x03\x1b\x14' };

export interface Attendance {
  readonly send: readonly Uint8Array[];
  readonly echo: boolean;
  readonly resetLine: ModemLine;
  readonly show: (bytes: Uint8Array) => Promise<void>;
  /** Called once the keys reach us. */
  readonly onReady: () => void;
  readonly signal: AbortSignal;
}

export class Keyboard implements Controls {
  isEchoing: boolean;
  readonly resetLine: ModemLine;
  #followsMenuKey = false;
  /** The baud rate, while it is being typed. */
  #answer: string | undefined;
  #hasQuit = false;
  #hasWarned = false;
  #end = { resolve: (): void => {}, reject: (_error: unknown): void => {} };
  /** Settles when every menu entry that takes time has ended. */
  #lastAction: Promise<void> = Promise.resolve();

  constructor(
    readonly terminal: Terminal,
    readonly screen: Screen,
    private readonly attendance: Attendance,
  ) {
    this.isEchoing = attendance.echo;
    this.resetLine = attendance.resetLine;
  }

  /** Resolves when the user quits. However it ends, the terminal is as it was. */
  async run(): Promise<void> {
    const { stdin } = process;
    const { send, onReady, signal } = this.attendance;
    // Until then Ctrl-C still works, and ssh can ask for a password.
    await untilAborted(this.terminal.open(), signal);
    throwIfInterrupted(signal);

    const ended = new Promise<void>((resolve, reject) => (this.#end = { resolve, reject }));
    const hangUp = (): void => this.#end.reject(new InterruptedError());
    stdin.on('error', hangUp).on('end', hangUp).setRawMode(true);
    try {
      onReady();
      stdin.on('data', (keys) => this.#press(keys));
      for (const bytes of send) this.#send(bytes);
      await untilAborted(Promise.race([ended, this.#listen()]), signal);
      throwIfInterrupted(signal);
    } finally {
      this.#hasQuit = true;
      stdin.pause().setRawMode(false);
    }
  }

  quit(): void {
    this.#hasQuit = true;
    const sent = this.terminal.isConnected ? this.terminal.flush() : undefined;
    void settlesWithin(Promise.all([sent, this.#lastAction]), PARTING_MS).then(this.#end.resolve);
  }

  askBaudrate(): void {
    this.#ask('');
  }

  async #listen(): Promise<void> {
    for await (const bytes of this.terminal.receive()) await this.attendance.show(bytes);
  }

  #press(keys: Buffer): void {
    for (let at = 0; at < keys.length && !this.#hasQuit;) {
      if (this.#answer !== undefined) this.#edit(this.#answer, String.fromCharCode(keys[at++]));
      else if (this.#followsMenuKey) this.#choose(keys[at++]);
      else {
        const menuKeyAt = keys.indexOf(MENU_KEY, at);
        this.#followsMenuKey = menuKeyAt >= 0;
        const end = this.#followsMenuKey ? menuKeyAt : keys.length;
        if (end > at) this.#send(keys.subarray(at, end));
        at = end + 1;
      }
    }
  }

  #send(keys: Uint8Array): void {
    const { isConnected } = this.terminal;
    // Keys that waited would reach a board that has only just started, and in another state.
    if (!isConnected && !this.#hasWarned) {
      this.screen.notice('Keys are dropped while the port is away. Ctrl-T q quits.');
    }
    this.#hasWarned = !isConnected;
    if (!isConnected) return;
    if (this.isEchoing) this.screen.echo(keys).catch(this.#end.reject);
    this.terminal.send(keys).catch(this.#end.reject);
  }

  #choose(key: number): void {
    this.#followsMenuKey = false;
    if (key === MENU_KEY) return this.#send(Uint8Array.of(key));
    this.#report(() => choose(key, this));
  }

  /** An entry that fails, such as DTR on a port that has none, is no reason to leave. */
  #report(action: () => Outcome): void {
    const tell = (notice: string | void): void => void (notice && this.screen.notice(notice));
    const outcome = action();
    if (!(outcome instanceof Promise)) return tell(outcome);
    const reported = outcome.then(tell, (error: unknown) => {
      if (!(error instanceof PidevError)) return this.#end.reject(error);
      if (error.code !== 'CANCELLED') tell([error.message, error.hint].filter(Boolean).join(' '));
    });
    this.#lastAction = this.#lastAction.then(() => reported);
  }

  #ask(answer: string | undefined): void {
    this.#answer = answer;
    const question = `Baud rate (now ${this.terminal.settings.baudrate}): `;
    this.screen.ask(answer === undefined ? undefined : question + answer);
  }

  #edit(answer: string, key: string): void {
    if (KEYS.erase.includes(key)) return this.#ask(answer.slice(0, -1));
    if (/[\w.]/.test(key)) return this.#ask(answer + key);
    if (!(KEYS.enter + KEYS.cancel).includes(key)) return;
    this.#ask(undefined);
    this.#followsMenuKey = key.charCodeAt(0) === MENU_KEY;
    if (answer === '' || KEYS.cancel.includes(key)) return;
    this.#report(async () => {
      await this.terminal.setBaudrate(parseRate(answer));
      return `Now at ${describeLine(this.terminal.settings)}.`;
    });
  }
}
