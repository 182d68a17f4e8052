/** The SPI NOR driver: one for all parts, which it learns from their SFDP and their ID. */
import { pi_octospi_close } from '../../pmsis/octospi/octospi.js';
import { printable } from '../../support/describe.js';
import { hasCode, UsageError } from '../../support/errors.js';
import { allInOrder } from '../../support/in-order.js';
import { describeRange, type Range } from '../../support/range.js';
import type { MemoryDevice } from '../../target/board.js';
import { notSupported } from '../../target/port.js';
import type { SpiMode, Target } from '../../target/target.js';
import type { Flash, FlashGeometry } from '../memory.js';
import { ArrayAccess } from './access.js';
import { probeSpiBus } from './bus.js';
import type { Erase } from './description.js';
import { FAST_MODES } from './modes.js';
import {
  type FoundChip,
  identify,
  readUniqueId,
  recover,
  reset,
  settle,
  switchAddressMode,
} from './probe.js';
import { BlockProtection } from './protection.js';
import { DIALECTS, NOR, Protocol } from './protocol.js';

const MAX_POLL_US = 2 ** 32 - 1;

class SpiNor implements Flash {
  readonly kind = 'flash';
  readonly target: Target;
  readonly id: string;
  readonly part: string;
  readonly sizeBytes: number;
  readonly geometry: FlashGeometry;
  readonly modes: readonly SpiMode[];
  readonly #erases: readonly Erase[];
  readonly #protection: BlockProtection;
  readonly #plain: ArrayAccess;
  /** For the mode that the chip is in once the queued requests have run. */
  #access: ArrayAccess;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly spi: Protocol,
    readonly device: MemoryDevice,
    private readonly chip: FoundChip,
    private readonly serialNumber: string | undefined,
  ) {
    this.target = spi.bus.target;
    this.id = chip.id;
    this.part = chip.part;
    this.sizeBytes = chip.sizeBytes;
    const fastModes = chip.family?.fastModes;
    this.modes = ['1s', ...(fastModes ? FAST_MODES[fastModes].modes : [])];
    this.#erases = chip.erases.filter(({ opcode4b }) => chip.fourByte !== 'opcodes' || opcode4b);
    this.geometry = {
      regions: [{ address: 0, size: chip.sizeBytes, sectorBytes: this.#erases[0].sizeBytes }],
      eraseTypes: this.#erases.map(({ sizeBytes, timing }) => ({
        sizeBytes,
        typicalUs: timing.typicalUs,
      })),
      pageBytes: chip.pageBytes,
      programOnceBytes: 1,
    };
    this.#protection = new BlockProtection(device, chip);
    this.#access = this.#plain = new ArrayAccess(spi, device, chip);
  }

  get mode(): SpiMode {
    return this.#access.protocol.dialect.mode;
  }

  /** Takes the fastest mode that the target has too, if the chip answers in it. */
  async speedUp(): Promise<void> {
    const { spi, device, chip } = this;
    const mode = this.modes.findLast((each) => this.target.spiModes.includes(each));
    if (!chip.family?.fastModes || !mode || mode === '1s') return;
    const fastMode = await FAST_MODES[chip.family.fastModes].prepare(spi, mode);
    const fast = new Protocol(spi.bus, fastMode.dialect);
    this.#access = new ArrayAccess(fast, device, chip, fastMode);
    const answers = await allInOrder<unknown>([...fastMode.enter(fast), fast.id()]);
    if (answers.at(-1) === chip.id) return;
    await allInOrder(this.#slowDown());
    await recover(spi, device);
    if ((await spi.id()) === chip.id) return;
    throw notSupported(
      `${printable(device.name)} stopped answering when it was switched to mode ${mode}.`,
      'Check that all its data lines are wired, and power-cycle it.',
    );
  }

  read(address: number, into: Uint8Array): Promise<void> {
    return this.#onArray((access) => access.read(address, into));
  }

  digest(address: number, size: number): Promise<Uint8Array> {
    return this.#onArray((access) => access.digest(address, size));
  }

  async erase(address: number, size: number): Promise<void> {
    this.#checkUniform();
    const erase = this.#erases.find(({ sizeBytes }) => sizeBytes === size);
    if (!erase || address % size !== 0) {
      const what = `${describeRange({ address, size })} is not one sector or one block.`;
      throw new UsageError('ERASE_UNALIGNED', { what });
    }
    this.#protection.checkOutside({ address, size });
    await this.#onArray((access) => access.erase(address, erase));
  }

  async program(address: number, data: Uint8Array): Promise<void> {
    this.#protection.checkOutside({ address, size: data.length });
    await this.#onArray((access) => access.program(address, data));
  }

  async uniqueId(): Promise<string | undefined> {
    return this.serialNumber;
  }

  async checkWritable(): Promise<void> {
    this.#checkUniform();
  }

  async protectedRanges(): Promise<Range[]> {
    const range = await this.#protection.read(this.#access.protocol);
    return range ? [range] : [];
  }

  /** In plain SPI, where the quad enable of a fast mode cannot get into the lasting status. */
  async protect(range: Range | undefined): Promise<void> {
    await allInOrder([...this.#slowDown(), this.#protection.write(this.spi, range)]);
    await this.speedUp();
  }

  close(): Promise<void> {
    this.#closed ??= this.#leave()
      // A failure that was still on its way has cancelled the requests.
      .catch(() => this.#leave())
      .catch(() => {})
      .then(() => pi_octospi_close(this.spi.bus));
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #slowDown(): Promise<void>[] {
    const { protocol, fastMode } = this.#access;
    this.#access = this.#plain;
    return fastMode?.leave(protocol) ?? [];
  }

  /** Leaves plain SPI, 3-byte addresses that start at 0, and writes disabled. */
  async #leave(): Promise<void> {
    const { protocol, fastMode } = this.#access;
    const { fourByte, bootsInOctal } = this.chip;
    if (fastMode || fourByte === 'mode' || bootsInOctal) {
      const isReady = await this.#isReadyInTime(protocol);
      // A reset brings back the mode of power-up, and is all that a hung chip still takes.
      if (!isReady || bootsInOctal) return void (await allInOrder(reset(protocol)));
    }
    const requests = fastMode?.leave(protocol) ?? [];
    // A call that failed may have stopped halfway; an empty one goes all the way.
    if (fourByte === 'mode') requests.push(this.#onArray(async () => {}));
    if (fourByte === 'opcodes' && !fastMode) requests.push(this.#forgetUpperAddress());
    await allInOrder([...requests, this.spi.command(NOR.WRDI)]);
  }

  /** A busy chip changes no mode. It gets its full time here, however short the user's timeout. */
  async #isReadyInTime(protocol: Protocol): Promise<boolean> {
    const { timing } = this.#erases[this.#erases.length - 1];
    try {
      await protocol.poll({
        ...protocol.readiness(timing),
        timeoutUs: Math.min(timing.longestUs, MAX_POLL_US),
      });
      return true;
    } catch (error) {
      if (hasCode(error, 'POLL_TIMEOUT')) return false;
      throw error;
    }
  }

  /** Winbond parts keep the top byte of the last 4-byte address, and use it with 3-byte ones. */
  #forgetUpperAddress(): Promise<void> {
    return this.#plain.read(0, new Uint8Array(1));
  }

  /** A part that needs 4-byte mode is in it only during a call, in case the link is lost. */
  #onArray<T>(work: (access: ArrayAccess) => Promise<T>): Promise<T> {
    const { spi, chip } = this;
    if (chip.fourByte !== 'mode' || chip.leaveFourByteMode === undefined) return work(this.#access);
    const entering = switchAddressMode(spi, NOR.EN4B);
    const result = work(this.#access);
    const leaving = [this.#forgetUpperAddress(), ...switchAddressMode(spi, chip.leaveFourByteMode)];
    return allInOrder<unknown>([...entering, result, ...leaving]).then(() => result);
  }

  #checkUniform(): void {
    if (this.chip.hasUniformSectors) return;
    throw notSupported(
      `${printable(this.device.name)} has sectors of several sizes, so pidev only reads it.`,
    );
  }
}

export function openSpiNor(target: Target, device: MemoryDevice): Promise<Flash> {
  return probeSpiBus(target, device, async (bus) => {
    const spi = new Protocol(bus, DIALECTS.spi);
    const chip = await identify(spi, device);
    if (chip.fourByte === 'unreachable') {
      throw notSupported(`${printable(device.name)} has no way above 16 MiB that pidev knows.`);
    }
    await settle(spi, device, chip);
    const flash = new SpiNor(spi, device, chip, await readUniqueId(spi, chip.family?.maker));
    try {
      await flash.protectedRanges();
      await flash.speedUp();
      return flash;
    } catch (error) {
      await flash.close();
      throw error;
    }
  });
}
