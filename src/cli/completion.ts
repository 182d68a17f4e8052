/** Shell completion, written out from the manifest so that pressing Tab starts no Node process. */
import type { Command } from '@oclif/core';
import { BUILT_IN_BOARDS, DEMO_BOARD } from '../core/target/boards.js';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;
export type Shell = (typeof SHELLS)[number];

type Entry = Pick<Command.Loadable, 'id' | 'args' | 'flags' | 'summary'>;
type Flag = Entry['flags'][string];

const SUGGESTED_VALUES: Partial<Record<string, readonly string[]>> = {
  board: BUILT_IN_BOARDS.map((board) => board.name),
  device: DEMO_BOARD.devices.map((device) => device.name),
};

function valuesOf(flag: Flag): readonly string[] {
  return (flag.type === 'option' && flag.options) || SUGGESTED_VALUES[flag.name] || [];
}

function flagsOf(command: Entry): Flag[] {
  return Object.values(command.flags).filter((flag) => !flag.hidden);
}

function argumentValuesOf(command: Entry): string[] {
  return Object.values<Command.Arg.Cached>(command.args).flatMap((arg) => arg.options ?? []);
}

/** The words that may follow each beginning of a command: `''` gives the topics. */
function nextWords(commands: readonly Entry[]): Map<string, Set<string>> {
  const next = new Map<string, Set<string>>();
  for (const words of commands.map(({ id }) => id.split(':'))) {
    words.forEach((word, index) => {
      const before = words.slice(0, index).join(' ');
      next.set(before, (next.get(before) ?? new Set<string>()).add(word));
    });
  }
  return next;
}

/** Each case is a pattern for "the words so far, then the one in hand", and what it offers. */
function bashScript(commands: readonly Entry[]): string {
  const offer = (pattern: string, words: Iterable<string>): string =>
    `    ${pattern}) offered='${[...words].join(' ')}' ;;`;
  const cases = [...nextWords(commands)].map(([before, words]) => offer(`'${before}|'*`, words));
  for (const command of commands) {
    const start = `'${command.id.replaceAll(':', ' ')}'*`;
    for (const flag of flagsOf(command).filter((candidate) => valuesOf(candidate).length > 0)) {
      const names = flag.char ? [`--${flag.name}`, `-${flag.char}`] : [`--${flag.name}`];
      cases.push(offer(names.map((name) => `${start}' ${name}|'*`).join(' | '), valuesOf(flag)));
    }
    cases.push(
      offer(`${start}'|-'*`, [...flagsOf(command).map(({ name }) => `--${name}`), '--help']),
    );
    cases.push(offer(start, argumentValuesOf(command)));
  }
  return `_pidev() {
  local offered='' current=\${COMP_WORDS[COMP_CWORD]}
  case "\${COMP_WORDS[*]:1:$((COMP_CWORD - 1))}|$current" in
${cases.join('\n')}
  esac
  COMPREPLY=($(compgen -W "$offered" -- "$current"))
}
complete -o default -F _pidev pidev`;
}

function fishScript(commands: readonly Entry[]): string {
  const quoted = (text: string): string => `'${text.replace(/[\\']/g, '\\$&')}'`;
  const when = (pattern: string): string => `complete -c pidev -n "__pidev_after '${pattern}'"`;
  const lines = [...nextWords(commands)].map(
    ([before, words]) => `${when(before && `${before} `)} -f -a '${[...words].join(' ')}'`,
  );
  for (const command of commands) {
    const inside = when(`${command.id.replaceAll(':', ' ')} *`);
    const values = argumentValuesOf(command);
    if (values.length > 0) lines.push(`${inside} -f -a '${values.join(' ')}'`);
    for (const flag of flagsOf(command)) {
      const parts = [inside, `-l ${flag.name}`, `-d ${quoted(flag.summary ?? '')}`];
      if (flag.char) parts.push(`-s ${flag.char}`);
      if (valuesOf(flag).length > 0) parts.push(`-x -a '${valuesOf(flag).join(' ')}'`);
      else if (flag.type === 'option') parts.push('-r');
      lines.push(parts.join(' '));
    }
  }
  return `function __pidev_after
  set -l words (commandline -opc)
  string match -q -- $argv[1] "$(string join ' ' -- $words[2..] '')"
end
${lines.join('\n')}`;
}

export function completionScript(shell: Shell, commands: readonly Entry[]): string {
  if (shell === 'fish') return fishScript(commands);
  if (shell === 'bash') return bashScript(commands);
  const completionSystem = '(( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i }';
  return `${completionSystem}\nautoload -Uz bashcompinit && bashcompinit\n${bashScript(commands)}`;
}
