/** The common command codes of I3C Basic, with their arguments and the meaning of their replies. */
import { ENTDAA } from '../pmsis/i3c/extensions.js';
import { count, duration } from '../support/describe.js';
import { bitNames, decodeBcr, decodeDcr, decodePid, describePart } from './identity.js';

/** What follows the address on a command line. */
export type PayloadKind =
  'EVENTS' | 'LENGTH' | 'LENGTH [IBI_SIZE]' | 'NEW_ADDR' | 'BYTE' | 'BYTE...';

export interface Decoded {
  readonly meaning: string;
  readonly fields: object;
}

export interface Reply {
  readonly minBytes: number;
  readonly maxBytes: number;
  readonly decode: (bytes: Buffer) => Decoded;
}

export interface CccKind {
  readonly name: string;
  readonly broadcast?: number;
  readonly direct?: number;
  readonly payload?: PayloadKind;
  readonly reply?: Reply;
}

/** The bits of ENEC and DISEC. */
export const EVENTS = { ibi: 0x01, 'controller-request': 0x02, 'hot-join': 0x08 };

export const GETPID = 0x8d;
export const GETBCR = 0x8e;
export const GETDCR = 0x8f;
export const SETDASA = 0x87;

const SDR_LIMITS = ['the full rate', '8 MHz', '6 MHz', '4 MHz', '2 MHz'];
const HDR_MODES = { 0x01: 'HDR-DDR', 0x02: 'HDR-TSP', 0x04: 'HDR-TSL', 0x08: 'HDR-BT' };

function pid(bytes: Buffer): Decoded {
  const fields = decodePid(bytes.readUIntBE(0, 6));
  const instance = fields.instance === null ? '' : `, instance ${fields.instance}`;
  return { meaning: `${describePart(fields)}${instance}`, fields };
}

function bcr([value]: Buffer): Decoded {
  const capabilities = decodeBcr(value);
  return { meaning: capabilities.join(', '), fields: { bcr: value, capabilities } };
}

function dcr([value]: Buffer): Decoded {
  const deviceClass = decodeDcr(value);
  return { meaning: deviceClass, fields: { dcr: value, deviceClass } };
}

function maxWrite(bytes: Buffer): Decoded {
  const maxWriteBytes = bytes.readUInt16BE();
  return { meaning: `writes of up to ${count(maxWriteBytes, 'byte')}`, fields: { maxWriteBytes } };
}

function maxRead(bytes: Buffer): Decoded {
  const fields = { maxReadBytes: bytes.readUInt16BE(), maxIbiBytes: bytes.at(2) ?? null };
  const ibi = fields.maxIbiBytes === null ? '' : `, IBI data of up to ${fields.maxIbiBytes}`;
  return { meaning: `reads of up to ${count(fields.maxReadBytes, 'byte')}${ibi}`, fields };
}

function status([, low]: Buffer): Decoded {
  const fields = {
    pendingInterrupt: low & 0x0f,
    protocolError: !!(low & 0x20),
    activity: low >> 6,
  };
  const words = [
    fields.pendingInterrupt
      ? `interrupt ${fields.pendingInterrupt} pending`
      : 'no interrupt pending',
    fields.protocolError ? 'a protocol error' : 'no protocol error',
    `activity state ${fields.activity}`,
  ];
  return { meaning: words.join(', '), fields };
}

function maxSpeed(bytes: Buffer): Decoded {
  const [write, read] = [0, 1].map((at) => SDR_LIMITS.at(bytes[at] & 0b111) ?? 'an unknown rate');
  const turnaroundUs = bytes.length === 5 ? bytes.readUIntLE(2, 3) : null;
  const turnaround = turnaroundUs === null ? '' : `, read turnaround ${duration(turnaroundUs)}`;
  const meaning = `writes at ${write}, reads at ${read}${turnaround}`;
  return { meaning, fields: { write, read, turnaroundUs } };
}

function capabilities([first]: Buffer): Decoded {
  const hdrModes = bitNames(first, HDR_MODES);
  return { meaning: hdrModes.join(', ') || 'no HDR mode', fields: { hdrModes } };
}

function reply(decode: Reply['decode'], minBytes: number, maxBytes = minBytes): Reply {
  return { minBytes, maxBytes, decode };
}

export const CCC_KINDS: readonly CccKind[] = [
  { name: 'ENEC', broadcast: 0x00, direct: 0x80, payload: 'EVENTS' },
  { name: 'DISEC', broadcast: 0x01, direct: 0x81, payload: 'EVENTS' },
  ...[0, 1, 2, 3].map((n) => ({ name: `ENTAS${n}`, broadcast: 0x02 + n, direct: 0x82 + n })),
  { name: 'RSTDAA', broadcast: 0x06, direct: 0x86 },
  { name: 'ENTDAA', broadcast: ENTDAA },
  { name: 'DEFTGTS', broadcast: 0x08, payload: 'BYTE...' },
  { name: 'SETMWL', broadcast: 0x09, direct: 0x89, payload: 'LENGTH' },
  { name: 'SETMRL', broadcast: 0x0a, direct: 0x8a, payload: 'LENGTH [IBI_SIZE]' },
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((n) => ({ name: `ENTHDR${n}`, broadcast: 0x20 + n })),
  { name: 'SETAASA', broadcast: 0x29 },
  { name: 'RSTACT', broadcast: 0x2a, direct: 0x9a, payload: 'BYTE' },
  { name: 'SETDASA', direct: SETDASA, payload: 'NEW_ADDR' },
  { name: 'SETNEWDA', direct: 0x88, payload: 'NEW_ADDR' },
  { name: 'GETMWL', direct: 0x8b, reply: reply(maxWrite, 2) },
  { name: 'GETMRL', direct: 0x8c, reply: reply(maxRead, 2, 3) },
  { name: 'GETPID', direct: GETPID, reply: reply(pid, 6) },
  { name: 'GETBCR', direct: GETBCR, reply: reply(bcr, 1) },
  { name: 'GETDCR', direct: GETDCR, reply: reply(dcr, 1) },
  { name: 'GETSTATUS', direct: 0x90, reply: reply(status, 2) },
  { name: 'GETMXDS', direct: 0x94, reply: reply(maxSpeed, 2, 5) },
  { name: 'GETCAPS', direct: 0x95, reply: reply(capabilities, 1, 4) },
];
