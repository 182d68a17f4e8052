/** QEMU's qtest protocol, through which a test reads and writes an emulated machine's bus. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const QUIET = ['-display', 'none', '-monitor', 'none', '-nic', 'none', '-serial', 'null'];

export function startQtest(program, args) {
  const child = spawn(program, [...args, ...QUIET, '-qtest', 'stdio', '-qtest-log', 'none'], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = once(child, 'close');
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    /** Sends one command, such as `readw 0x10`, and resolves to the number in its reply, if any. */
    async ask(command) {
      child.stdin.write(`${command}\n`);
      const { value: reply } = await replies.next();
      if (!reply?.startsWith('OK')) throw new Error(`QEMU answered "${command}" with ${reply}`);
      return Number(reply.slice(3));
    },
    async stop() {
      child.kill('SIGKILL');
      await closed;
    },
  };
}
