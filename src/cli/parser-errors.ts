/** What oclif's parser finds wrong, in the words of the other errors. */
import { stripVTControlCharacters } from 'node:util';
import { listed, printable } from '../core/support/describe.js';
import { type PidevError, UsageError } from '../core/support/errors.js';

type Rewording = readonly [pattern: RegExp, reword: (...groups: string[]) => string];

const anyOf = (commaList: string): string => listed(commaList.split(', '), 'or');

/** A line that none of these matches is shown as it is. */
const REWORDINGS: readonly Rewording[] = [
  [/^Nonexistent flags?: (.*)/, (flags) => `There is no flag ${anyOf(flags)}`],
  [/^Unexpected argument: (.*)/, (word) => `"${word}" is one argument too many`],
  [/^Unexpected arguments: (.*)/, (words) => `There are too many arguments: ${words}`],
  [/^Missing required flag (.*)/, (name) => `Missing --${name}`],
  [/^Flag (\S+) expects a value/, (flag) => `${flag} needs a value`],
  [
    /^Flag (\S+) expects one of these values: (.*)/,
    (flag, values) => `${flag} needs a value: ${anyOf(values)}`,
  ],
  [/^Flag (\S+) can only be specified once/, (flag) => `Give ${flag} only once`],
  [
    /^Expected (--[\w-]+)=(.*) to be one of: (.*)/,
    (flag, typed, values) => `${flag} takes ${anyOf(values)}, not "${typed}"`,
  ],
  [
    /^Expected (.*) to be one of: (.*)/,
    (typed, values) => `The argument must be ${anyOf(values)}, not "${typed}"`,
  ],
  [
    /^(--[\w-]+).* cannot also be provided when using (\S+)/,
    (one, other) => `Give ${listed([one, other].sort(), 'or')}, not both`,
  ],
  [
    /^All of the following must be provided when using (\S+): (.*)/,
    (flag, others) => `${flag} needs ${listed(others.split(', '))}`,
  ],
  [/^Exactly one of the following must be provided: (.*)/, (flags) => `Missing ${anyOf(flags)}`],
];

const FRAMING = /^(See more help|The following errors? occurred|$)/;

function sentenceOf(line: string): string {
  for (const [pattern, reword] of REWORDINGS) {
    const match = pattern.exec(line);
    if (match) return `${reword(...match.slice(1))}.`;
  }
  return line.replace(/\.?$/, '.');
}

function linesOf(message: string): string[] {
  const lines = stripVTControlCharacters(message).split('\n');
  return lines.map((line) => printable(line.trim())).filter((line) => !FRAMING.test(line));
}

/** `command` is the one whose help is the remedy, such as `pidev flash write`. */
export function badUsage(error: Error, command: string): UsageError {
  const fix = `See \`${command} --help\`.`;
  if (/^Missing \d+ required args?:/.test(error.message) && 'args' in error) {
    const names = (error.args as { name: string }[]).map(({ name }) => name.toUpperCase());
    return new UsageError('USAGE', { what: `Missing ${listed(names)}.`, fix });
  }
  const sentences = new Set(linesOf(error.message).map(sentenceOf));
  return new UsageError('USAGE', { what: [...sentences].join(' '), fix });
}

/** oclif puts lines of its own around what a flag's parser throws. */
export function withoutFraming(error: PidevError): PidevError {
  const flag = /^Parsing (--[\w-]+)/.exec(error.message)?.[1];
  if (flag === undefined) return error;
  const [, ...lines] = linesOf(error.message);
  return new UsageError(error.code, { what: `${flag}: ${lines.join(' ')}`, fix: error.hint });
}
