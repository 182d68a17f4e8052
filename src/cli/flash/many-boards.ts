/** Runs one job on several boards at once. A board that fails does not stop the others. */
import { printable } from '../../core/support/describe.js';
import { type PidevError, UsageError } from '../../core/support/errors.js';
import { parseTargetUrl } from '../../core/target/url.js';
import { stderrColor } from '../color.js';
import { toFailure } from '../failure.js';

export type Outcome<Result> = { readonly url: string } & (
  { readonly result: Result; readonly failure?: undefined } | { readonly failure: PidevError }
);

/** Finds a mistake in any of the URLs before any board is changed. */
export function checkTargets(urls: readonly string[]): void {
  urls.forEach(parseTargetUrl);
  const repeated = urls.find((url, index) => urls.indexOf(url) !== index);
  if (repeated === undefined) return;
  throw new UsageError('USAGE', {
    what: `The target ${printable(repeated)} is given twice.`,
    fix: 'Name each board once.',
  });
}

/** The outcomes are in the order of `urls`. */
export function onEveryBoard<Result>(
  urls: readonly string[],
  job: (url: string) => Promise<Result>,
): Promise<Outcome<Result>[]> {
  const attempt = async (url: string): Promise<Outcome<Result>> => {
    try {
      return { url, result: await job(url) };
    } catch (error) {
      return { url, failure: toFailure(error) };
    }
  };
  return Promise.all(urls.map(attempt));
}

export function successLine(text: string): string {
  return `${stderrColor.green('ok')}      ${text}`;
}

export function failureLine(url: string, { message, hint }: PidevError): string {
  const words = [`${printable(url)}:`, message, hint].filter(Boolean).join(' ');
  return `${stderrColor.red.bold('failed')}  ${words}`;
}
