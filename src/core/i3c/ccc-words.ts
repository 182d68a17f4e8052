/** A CCC as it is typed: a name or a code, then the address if it is direct, then its arguments. */
import { checkAddress, checkAssignable } from '../pmsis/i3c/addresses.js';
import { ENTDAA, FIRST_DIRECT_CODE, MAX_MESSAGE_BYTES } from '../pmsis/i3c/extensions.js';
import { hex, listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import { nearest } from '../support/suggest.js';
import type { Ccc } from '../target/i3c-port.js';
import { CCC_KINDS, type CccKind, EVENTS, type PayloadKind } from './ccc-table.js';

const FIRST_ADDRESS = 0x08;

export interface CccRequest {
  readonly kind: CccKind;
  readonly command: Ccc;
}

/** Given as flags, in place of what the table says. */
export interface RawParts {
  readonly write?: Uint8Array;
  readonly read?: number;
}

interface PayloadSyntax {
  readonly min: number;
  readonly max: number;
  readonly parse: (words: readonly string[]) => number[];
}

function badCcc(what: string, fix?: string): UsageError {
  return new UsageError('BAD_CCC', { what, fix });
}

function upTo(max: number, noun: string, word: string): number {
  const value = parseNumber(word);
  if (value <= max) return value;
  throw badCcc(`"${printable(word)}" is too large for ${noun}.`, `The most is ${hex(max)}.`);
}

function parseByte(word: string): number {
  return upTo(0xff, 'a byte', word);
}

function parseLengths([length, ...ibiSize]: readonly string[]): number[] {
  const value = upTo(0xffff, 'a length', length);
  return [value >> 8, value & 0xff, ...ibiSize.map(parseByte)];
}

function parseEvent(name: string): number {
  if (/^\d/.test(name)) return parseByte(name);
  const bit = Object.entries(EVENTS).find(([event]) => event === name.toLowerCase())?.[1];
  if (bit !== undefined) return bit;
  const fix = `Give ${listed(Object.keys(EVENTS), 'or')}, joined by commas, or a byte.`;
  throw badCcc(`"${printable(name)}" is not an event.`, fix);
}

function parseEvents([names]: readonly string[]): number[] {
  return [names.split(',').reduce((bits, name) => bits | parseEvent(name), 0)];
}

const NO_PAYLOAD: PayloadSyntax = { min: 0, max: 0, parse: () => [] };
const PAYLOADS: Record<PayloadKind, PayloadSyntax> = {
  EVENTS: { min: 1, max: 1, parse: parseEvents },
  LENGTH: { min: 1, max: 1, parse: parseLengths },
  'LENGTH [IBI_SIZE]': { min: 1, max: 2, parse: parseLengths },
  NEW_ADDR: { min: 1, max: 1, parse: ([word]) => [checkAssignable(parseNumber(word)) << 1] },
  BYTE: { min: 1, max: 1, parse: (words) => words.map(parseByte) },
  'BYTE...': { min: 0, max: MAX_MESSAGE_BYTES, parse: (words) => words.map(parseByte) },
};

function otherNames(typed: string): string {
  const names = CCC_KINDS.map(({ name }) => name.toLowerCase());
  const meant = nearest(typed, names);
  if (meant.length > 0) return `Did you mean ${listed(meant, 'or')}?`;
  const families = new Set(names.map((name) => name.replace(/\d$/, 'N')));
  return `Give a code, or ${listed([...families], 'or')}.`;
}

/** A code stands for one form of its command. One that is not in the table takes plain bytes. */
function findKind(word: string): CccKind {
  if (/^\d/.test(word)) {
    const code = upTo(0xff, 'a code', word);
    const form = code < FIRST_DIRECT_CODE ? 'broadcast' : 'direct';
    const unknown: CccKind = { name: hex(code, 2), payload: 'BYTE...' };
    const { name, payload, reply } = CCC_KINDS.find((kind) => kind[form] === code) ?? unknown;
    return { name, payload, reply, [form]: code };
  }
  const named = CCC_KINDS.find(({ name }) => name === word.toUpperCase());
  if (named) return named;
  throw badCcc(`"${printable(word)}" is not a CCC.`, otherNames(word));
}

function wrongArguments({ name, broadcast, direct, payload }: CccKind, typed: string): UsageError {
  const address = direct !== undefined && (broadcast === undefined ? 'ADDR' : '[ADDR|all]');
  const usage = [printable(typed), address, payload].filter(Boolean).join(' ');
  return badCcc(`These are not the arguments of ${name}.`, `Write: pidev i3c ccc ${usage}`);
}

/** Where a command has both forms, a word more than its payload needs is the address. */
function splitAddress(
  { broadcast, direct }: CccKind,
  words: readonly string[],
  syntax: PayloadSyntax,
): [string | undefined, readonly string[]] {
  if (broadcast !== undefined && words[0] === 'all') return [undefined, words.slice(1)];
  const isDirect = direct !== undefined && (broadcast === undefined || words.length > syntax.min);
  return isDirect ? [words[0], words.slice(1)] : [undefined, words];
}

/** `disec 0x08` would otherwise switch hot-join off everywhere, and leave 0x08 as it was. */
function refuseAmbiguous(
  { name, payload, broadcast, direct }: CccKind,
  words: readonly string[],
): void {
  const hasBothForms = broadcast !== undefined && direct !== undefined;
  if (payload !== 'EVENTS' || !hasBothForms || words.length !== 1) return;
  const [word] = words;
  if (!/^\d\w*$/.test(word) || parseNumber(word) < FIRST_ADDRESS) return;
  const typed = name.toLowerCase();
  throw badCcc(
    `${word} could be an address or a set of events.`,
    `Write "${typed} ${word} ibi" for one target, or "${typed} all ${word}" for all.`,
  );
}

export function parseCcc(typed: string, words: readonly string[], raw: RawParts = {}): CccRequest {
  const kind = findKind(typed);
  const syntax = kind.payload && !raw.write ? PAYLOADS[kind.payload] : NO_PAYLOAD;
  if (!raw.write) refuseAmbiguous(kind, words);
  const [addressWord, rest] = splitAddress(kind, words, syntax);
  const code = addressWord === undefined ? kind.broadcast : kind.direct;
  const isMiscounted = rest.length < syntax.min || rest.length > syntax.max;
  if (
    code === undefined ||
    isMiscounted ||
    addressWord === 'all' ||
    (code === ENTDAA && raw.write)
  ) {
    throw wrongArguments(kind, typed);
  }
  if (raw.read !== undefined && addressWord === undefined) {
    throw badCcc('A broadcast CCC reads nothing.', 'Leave --read out, or use a direct code.');
  }
  if (raw.read === 0 || (raw.read ?? 0) > MAX_MESSAGE_BYTES) {
    throw badCcc(`--read takes from 1 to ${MAX_MESSAGE_BYTES} bytes.`);
  }
  const address = addressWord === undefined ? undefined : checkAddress(parseNumber(addressWord));
  const write = raw.write ?? Uint8Array.from(syntax.parse(rest));
  const read = raw.read ?? kind.reply?.maxBytes;
  return { kind, command: { code, address, write: write.length > 0 ? write : undefined, read } };
}
