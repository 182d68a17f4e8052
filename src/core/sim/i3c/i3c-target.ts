/** The side of a part that faces the bus: its addresses, its CCCs and its interrupts (I3C Basic). */
import { hex } from '../../support/describe.js';
import type { Ccc, InBandInterrupt } from '../../target/i3c-port.js';
import type { Part, Seat } from './part.js';

const BROADCAST = {
  ...{ ENEC: 0x00, DISEC: 0x01, ENTAS0: 0x02, ENTAS1: 0x03, ENTAS2: 0x04, ENTAS3: 0x05 },
  ...{ RSTDAA: 0x06, SETMWL: 0x09, SETMRL: 0x0a, SETAASA: 0x29, RSTACT: 0x2a },
};
const DIRECT_SET = {
  ...{ ENEC: 0x80, DISEC: 0x81, ENTAS0: 0x82, ENTAS1: 0x83, ENTAS2: 0x84, ENTAS3: 0x85 },
  ...{ RSTDAA: 0x86, SETDASA: 0x87, SETNEWDA: 0x88, SETMWL: 0x89, SETMRL: 0x8a, RSTACT: 0x9a },
};
const DIRECT_GET = {
  ...{ GETMWL: 0x8b, GETMRL: 0x8c, GETPID: 0x8d, GETBCR: 0x8e, GETDCR: 0x8f },
  ...{ GETSTATUS: 0x90, GETMXDS: 0x94, GETCAPS: 0x95 },
};
type SetName = keyof typeof BROADCAST | keyof typeof DIRECT_SET;

/** The sizes that the payload may have, where it is not empty. */
const PAYLOAD_BYTES: Partial<Record<SetName, readonly number[]>> = {
  ...{ ENEC: [1], DISEC: [1], SETDASA: [1], SETNEWDA: [1] },
  ...{ SETMWL: [2], SETMRL: [2, 3], RSTACT: [1] },
};

const NEAR_BROADCAST = [0x3e, 0x5e, 0x6e, 0x76, 0x7a, 0x7c, 0x7e, 0x7f];
const EVENT_IBI = 0x01;
const BCR_IBI_PAYLOAD = 0x04;
const STATUS_PROTOCOL_ERROR = 0x20;
const STATUS_ACTIVITY_SHIFT = 6;
const MAX_PENDING_INTERRUPTS = 16;

const POWER_UP = {
  dynamicAddress: null as number | null,
  isIbiEnabled: true,
  pendingInterrupts: 0,
  activity: 0,
  hasProtocolError: false,
  maxWriteBytes: 8192,
  maxReadBytes: 8192,
  maxIbiBytes: 1,
};

export interface Identity {
  readonly pid: number;
  readonly bcr: number;
  readonly dcr: number;
}

export function isReservedAddress(address: number): boolean {
  return address < 0x08 || NEAR_BROADCAST.includes(address);
}

function nameOf<Name extends string>(table: Record<Name, number>, code: number): Name | undefined {
  return (Object.keys(table) as Name[]).find((name) => table[name] === code);
}

function bigEndian(value: number, size: number): number[] {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return [...bytes];
}

export class I3cTarget {
  readonly #state: typeof POWER_UP;

  constructor(
    readonly seat: Seat,
    readonly part: Part,
    readonly staticAddress: number | undefined,
    readonly identity: Identity,
  ) {
    this.#state = seat.volatile('link', POWER_UP);
  }

  /** Until it has a dynamic address it is an I2C device, at its static one. */
  get mode(): 'i2c' | 'i3c' {
    return this.#state.dynamicAddress === null ? 'i2c' : 'i3c';
  }

  get address(): number | undefined {
    return this.#state.dynamicAddress ?? this.staticAddress;
  }

  get wantsToInterrupt(): boolean {
    return this.#state.isIbiEnabled && this.#state.pendingInterrupts > 0;
  }

  update(): void {
    const state = this.#state;
    const pending = state.pendingInterrupts + (this.part.update?.() ?? 0);
    // An interrupt is made by sending one's dynamic address.
    state.pendingInterrupts = this.mode === 'i3c' ? Math.min(pending, MAX_PENDING_INTERRUPTS) : 0;
  }

  /** No modelled part sends data with an interrupt. */
  interrupt(): InBandInterrupt {
    this.#state.pendingInterrupts--;
    return { address: Number(this.address), payload: new Uint8Array(0) };
  }

  assign(address: number): void {
    if (isReservedAddress(address)) return this.#protocolError(`${hex(address, 2)} is reserved`);
    this.#state.dynamicAddress = address;
  }

  write(bytes: Uint8Array): void {
    const limit = this.mode === 'i3c' ? this.#state.maxWriteBytes : Infinity;
    if (bytes.length > limit) this.#protocolError(`the write goes on after ${limit} bytes`);
    this.part.write(bytes.subarray(0, limit));
  }

  *read(): Generator<number, void> {
    const limit = this.mode === 'i3c' ? Math.max(this.#state.maxReadBytes, 1) : Infinity;
    const bytes = this.part.read(this.mode);
    for (let sent = 0; sent < limit; sent++) {
      const next = bytes.next();
      if (next.done) return;
      yield next.value;
    }
  }

  broadcast({ code, write = new Uint8Array(0) }: Ccc): void {
    const name = nameOf(BROADCAST, code);
    if (name) this.#set(name, write);
    else this.seat.remark(`ignores the CCC ${hex(code, 2)}`);
  }

  /** A direct CCC at its address. Gives the reply, or nothing for a NACK. */
  direct({ code, write = new Uint8Array(0), read = 0 }: Ccc): number[] | undefined {
    if ((code === DIRECT_SET.SETDASA) !== (this.mode === 'i2c')) {
      this.seat.remark(
        'takes SETDASA only before it has a dynamic address, and the rest only after',
      );
      return undefined;
    }
    const getName = nameOf(DIRECT_GET, code);
    if (getName && read > 0) return this.#get(getName);
    const setName = nameOf(DIRECT_SET, code);
    if (setName && read === 0) {
      this.#set(setName, write);
      return [];
    }
    this.seat.remark(`has no CCC ${hex(code, 2)} that ${read > 0 ? 'reads' : 'writes'}`);
    return undefined;
  }

  #set(name: SetName, payload: Uint8Array): void {
    const state = this.#state;
    if (!(PAYLOAD_BYTES[name] ?? [0]).includes(payload.length)) {
      return this.#protocolError(`the payload of ${name} has the wrong length`);
    }
    switch (name) {
      case 'ENEC':
      case 'DISEC':
        if (payload[0] & EVENT_IBI) state.isIbiEnabled = name === 'ENEC';
        break;
      case 'RSTDAA':
        state.dynamicAddress = null;
        state.pendingInterrupts = 0;
        break;
      case 'SETAASA':
        if (this.mode === 'i2c' && this.staticAddress !== undefined)
          this.assign(this.staticAddress);
        break;
      case 'SETDASA':
      case 'SETNEWDA':
        if (payload[0] & 1) this.#protocolError(`bit 0 of the payload of ${name} is set`);
        else this.assign(payload[0] >> 1);
        break;
      case 'SETMWL':
        state.maxWriteBytes = Buffer.from(payload).readUInt16BE();
        break;
      case 'SETMRL':
        state.maxReadBytes = Buffer.from(payload).readUInt16BE();
        state.maxIbiBytes = payload.at(2) ?? state.maxIbiBytes;
        break;
      case 'RSTACT':
        this.seat.remark('accepts RSTACT, but the reset pattern that it prepares is not modelled');
        break;
      default:
        state.activity = BROADCAST[name] - BROADCAST.ENTAS0;
    }
  }

  #get(name: keyof typeof DIRECT_GET): number[] {
    const { pid, bcr, dcr } = this.identity;
    const { maxWriteBytes, maxReadBytes, maxIbiBytes } = this.#state;
    switch (name) {
      case 'GETMWL':
        return bigEndian(maxWriteBytes, 2);
      case 'GETMRL':
        return [...bigEndian(maxReadBytes, 2), ...(bcr & BCR_IBI_PAYLOAD ? [maxIbiBytes] : [])];
      case 'GETPID':
        return bigEndian(pid, 6);
      case 'GETBCR':
        return [bcr];
      case 'GETDCR':
        return [dcr];
      case 'GETSTATUS':
        return bigEndian(this.#takeStatus(), 2);
      // The full clock rate both ways, and no HDR mode.
      case 'GETMXDS':
        return [0x00, 0x00];
      case 'GETCAPS':
        return [0x00];
    }
  }

  #takeStatus(): number {
    const { activity, hasProtocolError, pendingInterrupts } = this.#state;
    this.#state.hasProtocolError = false;
    const error = hasProtocolError ? STATUS_PROTOCOL_ERROR : 0;
    return (activity << STATUS_ACTIVITY_SHIFT) | error | Math.min(pendingInterrupts, 1);
  }

  #protocolError(reason: string): void {
    this.#state.hasProtocolError = true;
    this.seat.remark(`notes a protocol error: ${reason}`);
  }
}
