import { endOf, type Range } from '../../support/range.js';

/** A set of addresses, kept in a plain array that can be stored: start, end, start, end, rising. */
export class RangeSet {
  constructor(private readonly edges: number[]) {}

  has(address: number): boolean {
    return this.#edgesBelow(address + 1) % 2 === 1;
  }

  add(range: Range): void {
    this.#paint(range, 1);
  }

  remove(range: Range): void {
    this.#paint(range, 0);
  }

  /** An odd count of edges below an address means that the one before it is in the set. */
  #paint(range: Range, inside: 0 | 1): void {
    const first = this.#edgesBelow(range.address);
    const last = this.#edgesBelow(endOf(range) + 1);
    const opening = first % 2 === inside ? [] : [range.address];
    const closing = last % 2 === inside ? [] : [endOf(range)];
    this.edges.splice(first, last - first, ...opening, ...closing);
  }

  #edgesBelow(address: number): number {
    return this.edges.findLastIndex((edge) => edge < address) + 1;
  }
}
