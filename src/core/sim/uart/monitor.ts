/** The program on the simulated console: a line editor and a few commands. Text is Latin-1. */

const BOOT_BAUDRATE = 115_200;
const BANNER = 'pidev monitor on a simulated board\r\nType "help" for its commands.\r\n';
const PROMPT = '> ';
const MAX_LINE = 256;
/** What is typed beyond this while a command runs is lost, as on a board. */
const MAX_TYPE_AHEAD = 64 * 1024;
const CTRL_C = '\x03';

const HELP = [
  'help       this list',
  'at         answer as a modem does',
  'echo TEXT  print TEXT',
  'count N    print N numbered lines; Ctrl-C stops it',
  'baud N     change to N baud',
  'panic      crash and restart',
  'reset      restart',
];

export class Monitor {
  baudrate = BOOT_BAUDRATE;
  #typeAhead = '';
  #line = '';
  #lastKey = '';
  /** What the running command has yet to print. */
  #running: Iterator<string> | undefined = [BANNER, PROMPT].values();

  type(bytes: Uint8Array): void {
    const keys = Buffer.from(bytes).toString('latin1');
    const lastInterrupt = keys.lastIndexOf(CTRL_C);
    if (lastInterrupt >= 0) this.interrupt('^C');
    this.#typeAhead = (this.#typeAhead + keys.slice(lastInterrupt + 1)).slice(0, MAX_TYPE_AHEAD);
  }

  /** Drops the running command and all that was typed. */
  interrupt(sign: string): void {
    this.#typeAhead = this.#line = '';
    this.#running = [`${sign}\r\n`, PROMPT].values();
  }

  /** The next text to print, or nothing while the monitor waits for a key. */
  nextOutput(): string | undefined {
    const printed = this.#running?.next();
    if (printed && !printed.done) return printed.value;
    this.#running = undefined;
    let echo = '';
    let used = 0;
    while (used < this.#typeAhead.length && !this.#running) {
      echo += this.#edit(this.#typeAhead[used++]);
    }
    this.#typeAhead = this.#typeAhead.slice(used);
    return echo === '' ? undefined : echo;
  }

  /** Takes one key, and returns its echo. CR, LF and CR LF all end a line. */
  #edit(key: string): string {
    const followsCr = this.#lastKey === '\r';
    this.#lastKey = key;
    if (key === '\r' || (key === '\n' && !followsCr)) {
      this.#running = this.#run(this.#line.trim());
      this.#line = '';
      return '\r\n';
    }
    if (key === '\b' || key === '\x7f') {
      const echo = this.#line === '' ? '' : '\b \b';
      this.#line = this.#line.replace(/(?:[\xc0-\xff][\x80-\xbf]*|.)$/, '');
      return echo;
    }
    if (key < ' ' || this.#line.length >= MAX_LINE) return '';
    this.#line += key;
    return key;
  }

  *#run(line: string): Generator<string, void, void> {
    const [name] = line.split(' ', 1);
    for (const text of this.#answer(name, line.slice(name.length + 1))) yield `${text}\r\n`;
    yield PROMPT;
  }

  *#answer(name: string, argument: string): Generator<string, void, void> {
    const number = /^ *[1-9]\d{0,8}$/.test(argument) ? Number(argument) : undefined;
    switch (name.toLowerCase()) {
      case '':
        return;
      case 'help':
        return yield* HELP;
      case 'at':
        return yield 'OK';
      case 'echo':
        return yield argument;
      case 'count':
        if (!number) return yield 'ERROR: count takes a number';
        for (let line = 1; line <= number; line++) yield `line ${line}`;
        return;
      case 'baud':
        if (!number) return yield 'ERROR: baud takes a number';
        yield `changing to ${number} baud`;
        this.baudrate = number;
        return;
      case 'panic':
        yield 'PANIC: illegal instruction at 0x1c008a42';
        return yield* this.#restart();
      case 'reset':
        return yield* this.#restart();
      default:
        yield `ERROR: unknown command "${name}"`;
    }
  }

  *#restart(): Generator<string, void, void> {
    this.baudrate = BOOT_BAUDRATE;
    yield BANNER.trimEnd();
  }
}
