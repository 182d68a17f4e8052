import { Duplex } from 'node:stream';
import { isatty } from 'node:tty';
import type { AutoDetectTypes } from '@serialport/bindings-cpp';
import { printable } from '../../support/describe.js';
import { LinkError, UsageError } from '../../support/errors.js';
import { openError } from './open-errors.js';

type NativePort = Awaited<ReturnType<AutoDetectTypes['open']>>;
type UnixPort = Extract<NativePort, { poller: unknown }>;

export interface Framing {
  readonly dataBits?: 5 | 6 | 7 | 8;
  readonly parity?: 'none' | 'even' | 'odd';
  readonly stopBits?: 1 | 2;
  readonly rtscts?: boolean;
  /** Whether closing the port releases DTR. */
  readonly hupcl?: boolean;
}

const READ_BYTES = 64 * 1024;
const PRESENCE_CHECK_MS = 100;
const MAX_BAUD = 2 ** 31 - 1;
const POLL_EVENTS = { readable: 0b01, writable: 0b10 };

/**
 * The binding waits only for the event that was asked for last, so a read that starts to wait
 * would leave a waiting write stuck, and the reverse.
 */
function waitBothWays({ poller }: UnixPort): void {
  const poll = poller.poll.bind(poller);
  poller.poll = (events = 0) => {
    for (const [name, bit] of Object.entries(POLL_EVENTS)) {
      if (poller.listenerCount(name) > 0) events |= bit;
    }
    poll(events);
  };
}

/** An open serial port. Unplugging it destroys the stream with the error `PORT_UNPLUGGED`. */
export class SerialStream extends Duplex {
  private readonly received = Buffer.allocUnsafe(READ_BYTES);
  private readonly presenceCheck: NodeJS.Timeout | undefined;

  constructor(
    readonly path: string,
    /** For what a stream cannot do: modem lines, a new baud rate, draining. */
    readonly port: NativePort,
  ) {
    super();
    this.on('error', () => {});
    if (!('poller' in port)) return;
    waitBothWays(port);
    // Unplugged while data flows, the binding reads nothing for ever, and reports no error.
    // A terminal that has been hung up no longer says that it is one.
    this.presenceCheck = setInterval(() => {
      if (port.fd !== null && !isatty(port.fd)) this.unplugged();
    }, PRESENCE_CHECK_MS).unref();
  }

  override _read(): void {
    this.port.read(this.received, 0, READ_BYTES).then(
      ({ bytesRead }) => this.push(Buffer.from(this.received.subarray(0, bytesRead))),
      (cause: unknown) => this.unplugged(cause),
    );
  }

  override _write(bytes: Buffer, _encoding: string, done: (error?: Error) => void): void {
    this.port.write(bytes).then(
      () => done(),
      (cause: unknown) => done(this.unpluggedError(cause)),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.presenceCheck);
    const finish = (): void => done(error);
    this.port.close().then(finish, finish);
  }

  private unplugged(cause?: unknown): void {
    this.destroy(this.unpluggedError(cause));
  }

  private unpluggedError(cause: unknown): LinkError {
    return new LinkError('PORT_UNPLUGGED', {
      what: `${printable(this.path)} has gone: it was unplugged, or its board was reset.`,
      fix: 'Plug it in, then run the command again.',
      cause,
    });
  }
}

/**
 * Opens and locks a port, by default as 8N1 with no flow control. The stream has an `error`
 * listener; add your own to know. Destroying the stream closes the port.
 */
export async function openSerialStream(
  path: string,
  baud: number,
  framing: Framing = {},
): Promise<SerialStream> {
  if (!Number.isInteger(baud) || baud < 1 || baud > MAX_BAUD) {
    const fix = 'Give a whole number, such as 115200.';
    throw new UsageError('BAD_BAUD', { what: `${baud} is not a baud rate.`, fix });
  }
  // It is native code, which only those who use a serial port should have to load.
  const { autoDetect } = await import('@serialport/bindings-cpp');
  try {
    return new SerialStream(path, await autoDetect().open({ ...framing, path, baudRate: baud }));
  } catch (error) {
    throw openError(path, error);
  }
}
