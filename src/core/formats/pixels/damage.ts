/** How a picture file that cannot be used is refused. */
import { printable } from '../../support/describe.js';
import { UsageError } from '../../support/errors.js';
import { describeSize, type Size, sizeProblem } from './picture.js';

/** `problem` ends a sentence that begins with the file's name. */
export function badPicture(
  name: string,
  problem: string,
  fix = 'Copy or export the picture again.',
): UsageError {
  const what = `${printable(name)} ${problem}.`;
  return new UsageError('BAD_PICTURE', { what, fix, details: { file: name } });
}

/** Call it before taking the memory that a header asks for. */
export function checkDeclaredSize(name: string, size: Size): void {
  const problem = sizeProblem(size);
  if (!problem) return;
  const fix = 'Use a picture of the size that a camera would give.';
  throw badPicture(name, `says it is ${describeSize(size)}, which ${problem}`, fix);
}
