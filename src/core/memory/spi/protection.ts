/** Reads and sets the block protection of a NOR flash. */
import { printable } from '../../support/describe.js';
import { DeviceError, UsageError } from '../../support/errors.js';
import { allInOrder } from '../../support/in-order.js';
import { describeRange, endOf, intersect, type Range } from '../../support/range.js';
import type { MemoryDevice } from '../../target/board.js';
import type { NorDescription } from './description.js';
import { type Scheme, schemeOf, WINBOND_BITS } from './protection-schemes.js';
import { NOR, type Protocol } from './protocol.js';
import type { Timing } from './sfdp.js';
import { waitUntilReady } from './waiting.js';

const WRITE_STATUS: Timing = { typicalUs: 10_000, longestUs: 200_000 };
const WRSR2 = 0x31;
const WRSR3 = 0x11;
/** QE and CMP. The one-time locks are written as 0, which leaves them as they are. */
const KEPT_IN_STATUS_2 = 0x42;

function isSame(first: Range | undefined, second: Range | undefined): boolean {
  return first?.address === second?.address && first?.size === second?.size;
}

/** Every value that has no bit outside `mask`, lowest first. */
function settingsOf(mask: number): number[] {
  const settings = [0];
  for (let bit = 1; bit <= mask; bit *= 2) {
    if (mask & bit) settings.push(...settings.map((setting) => setting | bit));
  }
  return settings;
}

export class BlockProtection {
  readonly #scheme: Scheme;
  #lastRead: Range | undefined;

  constructor(
    private readonly device: MemoryDevice,
    chip: NorDescription,
  ) {
    this.#scheme = schemeOf(chip);
  }

  async read(protocol: Protocol): Promise<Range | undefined> {
    this.#lastRead = this.#scheme.decode(await this.#readWord(protocol));
    return this.#lastRead;
  }

  /** Most chips leave a protected range unchanged without a word, so the driver has to say it. */
  checkOutside(range: Range): void {
    const locked = this.#lastRead;
    if (!locked || !intersect(locked, range)) return;
    throw new DeviceError('PROTECTED', {
      what: `${describeRange(locked)} of ${printable(this.device.name)} is protected.`,
      fix: '`pidev flash protect --none` removes the protection.',
      details: { ...locked },
    });
  }

  /** Writes the non-volatile bits, and keeps every bit that has another purpose. */
  async write(spi: Protocol, range: Range | undefined): Promise<void> {
    const before = await this.#readWord(spi);
    const wanted = this.#wordFor(range, before);
    const [status1, status2] = [wanted & 0xfc, (wanted >> 8) & KEPT_IN_STATUS_2];
    const isDone = async (): Promise<boolean> => isSame(await this.read(spi), range);

    // What else a status write does to a part with an unknown layout is unknown too.
    if (this.#scheme.choices && wanted === before) return;
    if (before & WINBOND_BITS.WPS) await this.#writeRegister(spi, WRSR3, wanted >> 16);
    if (this.#scheme.writable <= 0xff) {
      await this.#writeRegister(spi, NOR.WRSR, status1);
    } else {
      // Some parts clear status 2 unless it comes with status 1; others take only one at a time.
      await this.#writeRegister(spi, NOR.WRSR, status1, status2);
      if (await isDone()) return;
      await this.#writeRegister(spi, NOR.WRSR, status1);
      await this.#writeRegister(spi, WRSR2, status2);
    }
    if (await isDone()) return;
    throw new DeviceError('STATUS_LOCKED', {
      what: `${printable(this.device.name)} did not take the new protection.`,
      why: 'Its status register is locked.',
      fix: 'Pull its /WP pin high, power-cycle it, and run the command again.',
    });
  }

  async #readWord(protocol: Protocol): Promise<number> {
    const opcodes = [NOR.RDSR, ...this.#scheme.registers];
    const values = await allInOrder(
      opcodes.map((opcode, index) => protocol.register(opcode, index)),
    );
    // An early revision may lack one of the further registers, and then does not answer.
    const present = values.map((value, index) => (index > 0 && value === 0xff ? 0 : value));
    return present.reduceRight((word, value) => word * 256 + value, 0);
  }

  #writeRegister(spi: Protocol, opcode: number, ...data: number[]): Promise<unknown> {
    return allInOrder([
      spi.command(NOR.WREN),
      spi.command(opcode, ...data),
      waitUntilReady(spi, this.device, { doing: 'writing its status' }, WRITE_STATUS),
    ]);
  }

  #wordFor(range: Range | undefined, before: number): number {
    const scheme = this.#scheme;
    const kept = before & ~scheme.writable & ~WINBOND_BITS.WPS;
    const words = (scheme.choices ?? settingsOf(scheme.writable)).map((setting) => kept | setting);
    if (!range) return kept;
    const exact = words.find((word) => isSame(scheme.decode(word), range));
    if (exact !== undefined) return exact;

    const covering = words
      .flatMap((word) => scheme.decode(word) ?? [])
      .filter((other) => other.address <= range.address && endOf(other) >= endOf(range))
      .sort((first, second) => first.size - second.size)
      .at(0);
    throw new UsageError('PROTECT_RANGE', {
      what: `Cannot protect ${describeRange(range)}.`,
      why: scheme.limit ?? 'This flash protects only certain sizes, at an end of the chip.',
      fix: covering && `The smallest range that covers it is ${describeRange(covering)}.`,
    });
  }
}
