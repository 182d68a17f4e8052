import {
  Chalk,
  supportsColor,
  supportsColorStderr,
  type ColorInfo,
  type ChalkInstance,
} from 'chalk';

/** Chalk looks at the terminal, but not at NO_COLOR. */
function painter(support: ColorInfo): ChalkInstance {
  return new Chalk({ level: support && !process.env.NO_COLOR ? support.level : 0 });
}

export const stdoutColor = painter(supportsColor);
export const stderrColor = painter(supportsColorStderr);
