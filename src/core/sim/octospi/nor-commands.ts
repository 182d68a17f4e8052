/** How a NOR flash takes a command off the wire, and the commands that all the models have. */
import { hex } from '../../support/describe.js';
import type { Slot } from '../slot.js';
import type { NorEngine } from './nor-engine.js';
import type { Source, Transaction } from './transaction.js';

const RESET_ENABLE = 0x66;

interface Form {
  /** For `--trace`. */
  readonly name: string;
  readonly addressBytes?: number;
  readonly dummyClocks?: number;
  readonly worksWhileBusy?: boolean;
  readonly worksAsleep?: boolean;
  /** It prepares the command that comes directly after it. */
  readonly arms?: boolean;
}

/** A command sends data, takes data, or acts when chip select rises right after its address. */
export type NorCommand = Form &
  (
    | { readonly sends: (address: number) => Source }
    | { readonly takes: (address: number, data: Uint8Array, transaction: Transaction) => void }
    | { readonly acts: (address: number) => void }
  );

export type NorCommands = Partial<Record<number, NorCommand>>;

function reasonToIgnore(slot: Slot, engine: NorEngine, command: NorCommand): string | undefined {
  if (slot.clock.nowUs() < engine.deafUntilUs) return 'the chip is still starting up';
  if (engine.modes.isAsleep && !command.worksAsleep) return 'the chip is in deep power-down';
  if (engine.array.isBusy && !command.worksWhileBusy) return 'the chip is busy';
  return undefined;
}

/** Returns why the command did not run, if it did not. */
function run(command: NorCommand, transaction: Transaction): string | undefined {
  const address = transaction.take(command.addressBytes ?? 0);
  if (address === undefined) return `it takes an address of ${command.addressBytes} bytes`;
  if ('acts' in command) {
    if (!transaction.isAtEnd) return 'chip select must rise right after its last byte';
    command.acts(address);
    return undefined;
  }
  transaction.wait(command.dummyClocks ?? 0);
  if ('sends' in command) {
    transaction.answer(command.sends(address));
    return undefined;
  }
  const data = transaction.rest();
  if (!data?.length) return 'it takes whole bytes of data';
  command.takes(address, data, transaction);
  return undefined;
}

/** Runs the rest of a transaction whose opcode has been taken. */
export function execute(
  slot: Slot,
  engine: NorEngine,
  commands: NorCommands,
  opcode: number,
  transaction: Transaction,
): void {
  const command = commands[opcode];
  if (!command) {
    engine.modes.armedBy = 0;
    return slot.remark(`ignored: the model has no command ${hex(opcode, 2)} in this mode`);
  }
  slot.remark(command.name);
  const reason = reasonToIgnore(slot, engine, command) ?? run(command, transaction);
  if (reason) slot.remark(`ignored: ${reason}`);
  engine.modes.armedBy = command.arms && !reason ? opcode : 0;
}

/** `resetChip` restores what the part has beside the engine's modes. */
export function commonCommands(slot: Slot, engine: NorEngine, resetChip: () => void): NorCommands {
  const { modes } = engine;
  const reset = (): void => {
    if (modes.armedBy !== RESET_ENABLE) return slot.remark('ignored: 66 must come directly before');
    engine.reset();
    resetChip();
  };
  return {
    0x06: { name: 'write enable', acts: () => (modes.isWriteEnabled = true) },
    0x04: { name: 'write disable', acts: () => (modes.isWriteEnabled = false) },
    0xb9: { name: 'deep power-down', acts: () => (modes.isAsleep = true) },
    [RESET_ENABLE]: { name: 'reset enable', worksWhileBusy: true, arms: true, acts: () => {} },
    0x99: { name: 'reset', worksWhileBusy: true, acts: reset },
  };
}

export function arraySource(engine: NorEngine): (address: number) => Source {
  return (address) => (offset, into) => engine.array.read(address + offset, into);
}
