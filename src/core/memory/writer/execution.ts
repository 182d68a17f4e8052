/** Carries out a plan, and keeps the journal true at every moment. */
import { dataBytes, rangeOf } from '../../formats/image/image.js';
import { byteCount, hex } from '../../support/describe.js';
import { InterruptedError, PidevError, reworded } from '../../support/errors.js';
import type { WorkOptions } from '../../support/progress.js';
import { endOf, type Range, splitAt } from '../../support/range.js';
import type { Flash } from '../memory.js';
import { chunkBytesFor } from '../stream.js';
import { expectedDigest, flatten, segmentsWithin } from './contents.js';
import type { JournalRecord } from './journal-format.js';
import type { Journal } from './journal.js';
import { chipDigest, Pipeline, WINDOW_BYTES } from './pipeline.js';
import { type Plan, reportOf, type Step } from './plan.js';
import { gapsWithin, joinRanges, rangesWithin, totalSize } from './ranges.js';
import { unfinishedWithin } from './survey.js';
import { differingPieces, mismatchIn, unstableRead } from './verify.js';

/** The journal is told of this many chunks at a time, since each note waits for the disk. */
const CHUNKS_IN_NOTE = 4;
/** Programs go out in pieces, so that the window is topped up long before it is empty. */
const PIECE_BYTES = WINDOW_BYTES / 4;

export interface ExecuteOptions extends WorkOptions {
  /** False skips the check of sectors that hold no saved bytes. */
  readonly verify?: boolean;
}

export class Execution {
  readonly #pipeline = new Pipeline();
  /** Steps that were begun and are not known to have ended well. */
  readonly #open = new Set<Step>();
  readonly #mismatched: Step[] = [];
  readonly #totals: { erasedBytes: number; programmedBytes: number };
  readonly #done = { erasedBytes: 0, programmedBytes: 0 };
  /** Sectors that an earlier cut left, and that no step has reached yet. */
  #leftOver: readonly Range[];
  /** The journal allows steps that end here or before. */
  #notedEnd = 0;
  #reachedAddress: number;

  /** `record` is the new journal. Its `inHand` is what earlier cuts left. */
  constructor(
    private readonly flash: Flash,
    private readonly plan: Plan,
    private readonly journal: Journal,
    private readonly record: JournalRecord,
    private readonly options: ExecuteOptions,
  ) {
    this.#totals = reportOf(plan);
    this.#leftOver = record.inHand;
    this.#reachedAddress = plan.steps[0].address;
  }

  async run(): Promise<void> {
    await this.journal.replace({ ...this.record, inHand: this.#inHandFrom(0) });
    try {
      await this.#runSteps();
      if (this.#mismatched.length > 0) throw await this.#explainMismatch();
    } catch (error) {
      // If this fails too, the journal on disk still covers all that was begun.
      await this.#closeJournal().catch(() => {});
      throw this.#withProgress(error);
    }
    await this.#closeJournal();
  }

  async #runSteps(): Promise<void> {
    try {
      for (const [index, step] of this.plan.steps.entries()) {
        if (endOf(step) > this.#notedEnd) await this.journal.noteInHand(this.#inHandFrom(index));
        await this.#pipeline.makeRoom(step.erases ? step.size : 0);
        if (this.options.signal?.aborted) throw new InterruptedError();
        await this.#queue(step);
      }
    } finally {
      await this.#pipeline.drain();
    }
  }

  /** What is in hand once the next few steps have begun. */
  #inHandFrom(index: number): Range[] {
    const { steps } = this.plan;
    const coming: Step[] = [];
    let room = CHUNKS_IN_NOTE * chunkBytesFor(this.flash.target);
    for (let next = index; next < steps.length && room > 0; next++) {
      coming.push(steps[next]);
      room -= steps[next].size;
      this.#notedEnd = endOf(steps[next]);
    }
    return joinRanges([...this.#leftOver, ...this.#open, ...coming]);
  }

  async #queue(step: Step): Promise<void> {
    const { flash, plan } = this;
    this.#open.add(step);
    this.#leftOver = this.#leftOver.flatMap((range) => gapsWithin([step], range));
    const requests: Promise<void>[] = [];
    const send = (costBytes: number, start: () => Promise<void>): Promise<void> =>
      this.#pipeline.add(costBytes, () => {
        const request = start();
        requests.push(request);
        return request;
      });

    // An erase with nothing to program still fills the window, or Ctrl-C would wait for many.
    if (step.erases) await send(step.programs.length > 0 ? 0 : step.size, () => this.#erase(step));
    for (const piece of step.programs.flatMap((range) => [...splitAt(range, PIECE_BYTES)])) {
      await send(piece.size, () => this.#program(piece));
    }
    // Saved bytes are always checked, since their only other copy is about to go.
    const isChecked = this.options.verify !== false || segmentsWithin(plan.saved, step).length > 0;
    await this.#pipeline.add(0, async () => {
      const [digest] = await Promise.all([isChecked && chipDigest(flash, step), ...requests]);
      if (isChecked && digest !== expectedDigest(plan.contents, step)) this.#mismatched.push(step);
      else this.#open.delete(step);
    });
  }

  async #erase(block: Range): Promise<void> {
    await this.flash.erase(block.address, block.size);
    this.#done.erasedBytes += block.size;
    this.#reachedAddress = this.#onlyErases ? endOf(block) : block.address;
    this.#showProgress();
  }

  async #program(piece: Range): Promise<void> {
    await this.flash.program(piece.address, flatten(this.plan.contents, piece));
    this.#done.programmedBytes += piece.size;
    this.#reachedAddress = endOf(piece);
    this.#showProgress();
  }

  get #onlyErases(): boolean {
    return this.#totals.programmedBytes === 0;
  }

  get #progress(): { done: number; total: number } {
    const measure = this.#onlyErases ? 'erasedBytes' : 'programmedBytes';
    return { done: this.#done[measure], total: this.#totals[measure] };
  }

  #showProgress(): void {
    this.options.onProgress?.({
      step: this.#onlyErases ? 'Erasing' : 'Writing',
      ...this.#progress,
    });
  }

  /** A step that failed its check stays in the journal only if saved bytes are among the bad ones. */
  async #explainMismatch(): Promise<PidevError> {
    const { flash, plan, options } = this;
    const steps = this.#mismatched;
    const pieces = await differingPieces(flash, plan.contents, steps, 'Verifying', options);
    if (pieces.length === 0) return unstableRead(flash, steps[0]);
    const saved = steps.flatMap((step) => segmentsWithin(plan.saved, step).map(rangeOf));
    const lost = await differingPieces(flash, plan.saved, saved, 'Verifying', options);
    for (const step of steps) if (rangesWithin(lost, step).length === 0) this.#open.delete(step);
    const fix =
      'Check the supply voltage and the wiring. If it is always this address, the cell is worn out.';
    return reworded(await mismatchIn(flash, plan.contents, pieces, options), { fix });
  }

  get #unfinished(): JournalRecord {
    const inHand = joinRanges([...this.#leftOver, ...this.#open]);
    return { ...this.record, ...unfinishedWithin(this.record, inHand) };
  }

  #closeJournal(): Promise<void> {
    const record = this.#unfinished;
    return totalSize(record.inHand) > 0 ? this.journal.replace(record) : this.journal.remove();
  }

  /** Adds how far the work got, and what waits in the journal. */
  #withProgress(error: unknown): unknown {
    if (!(error instanceof PidevError)) return error;
    const { done, total } = this.#progress;
    const savedBytes = dataBytes(this.#unfinished.saved);
    const sentences = [error.message];
    if (error.kind !== 'mismatch') {
      const verb = this.#onlyErases ? 'erased' : 'programmed';
      sentences.push(
        `It had ${verb} ${byteCount(done)} of ${byteCount(total)}, and got to ${hex(this.#reachedAddress)}.`,
      );
    }
    let fix = error.hint ?? 'Run the same command again to finish.';
    if (savedBytes > 0) {
      sentences.push(`The journal holds ${byteCount(savedBytes)} from beside the image.`);
      fix += ' The same command, or `pidev flash recover`, puts the saved bytes back.';
    }
    const progress = { ...this.#done, savedBytes, reachedAddress: this.#reachedAddress };
    const details = { ...error.details, ...progress };
    // Exit code 2 promises that nothing was changed.
    const kind = error.kind === 'usage' ? 'device' : error.kind;
    return reworded(error, { what: sentences.join(' '), fix, details }, kind);
  }
}
