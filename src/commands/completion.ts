import { Args } from '@oclif/core';
import { BaseCommand } from '../cli/base-command.js';
import type { Shell } from '../cli/completion.js';

const SHELLS: Shell[] = ['bash', 'zsh', 'fish'];

export default class Completion extends BaseCommand {
  static override summary = 'Print the script that makes Tab complete commands and flags.';
  static override description =
    'Add `source <(pidev completion bash)` to ~/.bashrc, the same with zsh to ~/.zshrc, or `pidev completion fish | source` to config.fish.';
  static override args = {
    shell: Args.string({ required: true, options: SHELLS, description: 'Your shell.' }),
  };
  static override examples = ['pidev completion bash > pidev.bash'];

  async run(): Promise<{ script: string }> {
    const { args } = await this.parse(Completion);
    const { completionScript } = await import('../cli/completion.js');
    const script = completionScript(args.shell as Shell, this.config.commands);
    await this.print(script);
    return { script };
  }
}
