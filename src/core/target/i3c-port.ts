import { hex } from '../support/describe.js';
import { DeviceError } from '../support/errors.js';
import type { Port } from './port.js';

/** What a port can do beyond one read or write at a time. `messages` is the repeated start. */
export type I3cFeature = 'messages' | 'ccc' | 'ibi';

/** Addresses have 7 bits. A message carries up to 8192 bytes, and may be empty. */
export type I3cMessage =
  | { readonly address: number; readonly write: Uint8Array }
  | {
      readonly address: number;
      /** `announced`: the first byte, which is returned too, counts the bytes that follow. */
      readonly read: number | 'announced';
    };

/** A common command code: broadcast below 0x80, otherwise directed at `address`. */
export interface Ccc {
  readonly code: number;
  readonly address?: number;
  /** The payload. With `read`, it is the defining byte. */
  readonly write?: Uint8Array;
  /** The most bytes to read; the target may give fewer. */
  readonly read?: number;
}

export interface AssignedTarget {
  readonly address: number;
  /** 48 bits. */
  readonly pid: number;
  readonly bcr: number;
  readonly dcr: number;
}

export interface InBandInterrupt {
  readonly address: number;
  readonly payload: Uint8Array;
}

/**
 * An I3C or I2C controller. A NACK fails only its own request. Asking for what is not among the
 * `features` fails with `notSupported`.
 */
export interface I3cPort extends Port<'i3c'> {
  readonly features: readonly I3cFeature[];
  /** In Hz; 0 leaves it to the controller. */
  setMaxBaudrate(baudrate: number): Promise<void>;
  /**
   * Up to 42 messages joined by repeated starts. Resolves to one entry for each read, which is
   * short if the target ended it early. Fails with `nack`.
   */
  transfer(messages: readonly I3cMessage[]): Promise<Uint8Array[]>;
  /** Any code but ENTDAA. Resolves to what it read. Fails with `nack`. */
  ccc(command: Ccc): Promise<Uint8Array>;
  /** ENTDAA: hands these addresses out in order, until they or the targets without one run out. */
  assignAddresses(addresses: readonly number[]): Promise<AssignedTarget[]>;
  /** Waits without holding up other requests. An abort rejects with `cancelled` and loses none. */
  nextInterrupt(signal?: AbortSignal): Promise<InBandInterrupt>;
}

/** `message` counts from 0. Without it, the controller could not tell which was refused. */
export function nack(address: number, message?: number): DeviceError {
  return new DeviceError('NACK', {
    what: `No acknowledge from ${hex(address, 2)}.`,
    details: { address, message },
  });
}
