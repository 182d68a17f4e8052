/** Finds what the simulator cannot build as a board describes it, and names the field. */
import { byteCount, listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { endOf } from '../support/range.js';
import { type Board, type BoardDevice, isMemory, type MemoryDevice } from '../target/board.js';
import { BUS_NAMES } from '../target/select.js';
import { targetProblems } from './i3c/check-targets.js';
import { memoryPartOf } from './memory-parts.js';
import { SIMULATED_BUSES } from './ports.js';

const SHOWN_PROBLEMS = 5;

interface Findings {
  /** Each starts with a field of the device. */
  readonly problems: readonly string[];
  readonly fix: string;
}

function* memoryProblems(device: MemoryDevice): Generator<string> {
  const part = memoryPartOf(device);
  if (!part || device.bus === 'mtd') return;
  if (device.kind !== part.kind) yield `kind must be ${part.kind} for the ${device.part}`;
  const beyond = `beyond the ${byteCount(part.sizeBytes)} of the ${device.part}`;
  if (device.imageAddress >= part.sizeBytes) yield `imageAddress is ${beyond}`;
  for (const [index, range] of device.reserved.entries()) {
    // Most likely it is the processor's address, and would guard nothing.
    if (endOf(range) > part.sizeBytes) yield `reserved[${index}] goes ${beyond}`;
  }
}

function findingsOn(device: BoardDevice): Findings {
  const parts = SIMULATED_BUSES[device.bus]?.parts;
  if (parts && !parts.includes(device.part ?? '')) {
    const problem = device.part ? `"${printable(device.part)}" is not simulated` : 'is missing';
    const fix = `On ${BUS_NAMES[device.bus]} the simulator has ${listed(parts)}.`;
    return { problems: [`part ${problem}`], fix };
  }
  if (device.bus === 'i3c') {
    return { problems: targetProblems(device), fix: 'docs/i3c.md describes the fields.' };
  }
  const problems = isMemory(device) ? [...memoryProblems(device)] : [];
  return { problems, fix: 'docs/targets.md describes the fields.' };
}

export function checkBoard(board: Board): void {
  for (const [index, device] of board.devices.entries()) {
    const { problems, fix } = findingsOn(device);
    if (problems.length === 0) continue;
    const shown = problems.slice(0, SHOWN_PROBLEMS).map((text) => `devices[${index}].${text}`);
    const what = `In the board ${printable(board.name)}, ${shown.join('; ')}.`;
    throw new UsageError('BAD_BOARD', { what, fix });
  }
}
