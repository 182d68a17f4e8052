/** How the `i3c` commands show bytes and buses. */
import {
  decodeBcr,
  decodeDcr,
  decodePid,
  describePart,
  type PidFields,
} from '../../core/i3c/identity.js';
import type { I3cScan, ScannedTarget } from '../../core/i3c/scan.js';
import { hex } from '../../core/support/describe.js';
import type { BoardDevice } from '../../core/target/board.js';
import { table } from '../table.js';

export interface TargetJson extends PidFields, Omit<ScannedTarget, 'pid'> {
  readonly capabilities: readonly string[];
  readonly deviceClass: string;
}

export interface ScanJson {
  readonly targets: readonly TargetJson[];
  readonly legacy: readonly number[];
}

/** `0x4b 0x00`, as i2ctransfer prints. */
export function byteList(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => hex(byte, 2)).join(' ');
}

export function scanJson({ targets, legacy }: I3cScan, device: BoardDevice): ScanJson {
  const described = (device.bus === 'i3c' && device.targets) || [];
  const decoded = targets.map((target): TargetJson => {
    const fields = decodePid(target.pid);
    const onBoard = described.find(({ pid }) => pid === target.pid);
    return {
      ...target,
      ...fields,
      staticAddress: onBoard?.address ?? fields.staticAddress,
      capabilities: decodeBcr(target.bcr),
      deviceClass: decodeDcr(target.dcr),
    };
  });
  return { targets: decoded, legacy };
}

/** `staticKind` names what answers at an address that is not dynamic. */
export function scanTable({ targets, legacy }: ScanJson, staticKind = 'legacy I2C'): string {
  const targetRows = targets.map((target) => [
    hex(target.address, 2),
    target.staticAddress === null ? '-' : hex(target.staticAddress, 2),
    target.pid,
    describePart(target),
    `${hex(target.bcr, 2)} ${target.capabilities.join(', ')}`,
    `${hex(target.dcr, 2)} ${target.deviceClass}`,
  ]);
  const legacyRows = legacy.map((address) => [hex(address, 2), hex(address, 2), '-', staticKind]);
  return table([...targetRows, ...legacyRows], ['ADDRESS', 'STATIC', 'PID', 'PART', 'BCR', 'DCR']);
}
