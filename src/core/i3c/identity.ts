/** What a target says about itself, in words: its provisioned ID and its two characteristics. */
import { hex } from '../support/describe.js';

/** MIPI's manufacturer IDs. */
const MAKERS: Partial<Record<number, string>> = {
  0x0102: 'Texas Instruments',
  0x0104: 'STMicroelectronics',
  0x0105: 'Intel',
  0x011b: 'NXP',
  0x0177: 'Analog Devices',
};

const PARTS = [
  { makerId: 0x0104, partId: 0x006b, name: 'LSM6DSR' },
  { makerId: 0x0104, partId: 0x006c, name: 'LSM6DSO' },
  { makerId: 0x011b, partId: 0x152a, name: 'P3T1755', endsInStaticAddress: true },
];

const DEVICE_CLASSES: Partial<Record<number, string>> = {
  0x00: 'generic',
  0x63: 'temperature sensor',
};

const BCR_BITS = {
  0x01: 'speed-limited',
  0x02: 'IBI',
  0x04: 'IBI data',
  0x08: 'can go offline',
  0x10: 'bridge',
  0x20: 'HDR',
};
const ROLES = ['target', 'controller', 'role 2', 'role 3'];

export interface PidFields {
  /** Twelve hex digits. */
  readonly pid: string;
  readonly makerId: number;
  /** A PID may be random in place of naming a part and an instance. */
  readonly partId: number | null;
  readonly instance: number | null;
  readonly maker: string | null;
  readonly part: string | null;
  /** No CCC tells it, but some parts put it in their PID. */
  readonly staticAddress: number | null;
}

export function decodePid(pid: number): PidFields {
  const [high, low] = [Math.floor(pid / 2 ** 32), pid % 2 ** 32];
  const makerId = high >> 1;
  const isRandom = (high & 1) === 1;
  const partId = isRandom ? null : low >>> 16;
  const known = PARTS.find((part) => part.makerId === makerId && part.partId === partId);
  return {
    pid: pid.toString(16).padStart(12, '0'),
    makerId,
    partId,
    instance: isRandom ? null : (low >>> 12) & 0xf,
    maker: MAKERS[makerId] ?? null,
    part: known?.name ?? null,
    staticAddress: known?.endsInStaticAddress ? (low & 0xff) >> 1 : null,
  };
}

/** `NXP P3T1755`, or `maker 0x0123 part 0x4567`. */
export function describePart({ maker, makerId, part, partId }: PidFields): string {
  const unknownPart = partId === null ? '(random ID)' : `part ${hex(partId, 4)}`;
  return `${maker ?? `maker ${hex(makerId, 4)}`} ${part ?? unknownPart}`;
}

/** The names of the bits that are set. */
export function bitNames(value: number, names: Record<number, string>): string[] {
  return Object.entries(names).flatMap(([bit, name]) => (value & Number(bit) ? [name] : []));
}

/** The role, then what the target can do. */
export function decodeBcr(bcr: number): string[] {
  return [ROLES[bcr >> 6], ...bitNames(bcr, BCR_BITS)];
}

export function decodeDcr(dcr: number): string {
  return DEVICE_CLASSES[dcr] ?? 'unknown class';
}
