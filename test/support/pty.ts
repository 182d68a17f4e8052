/** Pseudo-terminals, as serial ports and as a user's. Call `needPrograms(this, 'socat')` first. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { findProgram, scratchFolder } from './environment.js';
import { PIDEV } from './pidev.js';
import { eventually, watch } from './uart.js';

const ptyAt = (path) => `pty,raw,echo=0,link=${path}`;
const newPath = () => join(scratchFolder(), 'tty');

/** Resolves when both addresses are open. */
async function socat(first, second, options = {}) {
  const child = spawn(findProgram('socat'), ['-d', '-d', first, second], options);
  const exited = once(child, 'exit');
  const kill = () => child.kill();
  process.once('exit', kill);
  void exited.then(() => process.off('exit', kill));

  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      log += text;
      if (log.includes('starting data transfer loop')) resolve();
    });
    void exited.then(() => reject(new Error(`socat ended: ${log}`)));
  });

  /** Hangs the terminals up and removes their paths, as pulling a USB adapter does. */
  async function unplug() {
    kill();
    await exited;
  }
  return { child, control: { unplug, [Symbol.asyncDispose]: unplug } };
}

/** A port at `path`, and `peer`, a stream to what is wired to it. A used `path` plugs it in again. */
export async function startPty(path = newPath()) {
  const { child, control } = await socat(ptyAt(path), 'stdio');
  const peer = Duplex.from({ readable: child.stdout, writable: child.stdin }).on('error', () => {});
  return { path, peer, ...control };
}

/** Two ports, `a` and `b`, joined by a null-modem cable. */
export async function startPtyPair() {
  const [a, b] = [newPath(), newPath()];
  const { control } = await socat(ptyAt(a), ptyAt(b));
  return { a, b, ...control };
}

/**
 * Runs a pidev command line, in the shell's syntax, on a terminal of its own. `screen` watches what
 * it shows, and `ended` resolves to its exit code and to `stty -g` from before and after.
 */
export async function onTerminal(workspace, line) {
  const folder = scratchFolder();
  const file = (name) => join(folder, name);
  const read = (name) => readFileSync(file(name), 'utf8').trim();
  writeFileSync(
    file('pidev'),
    `echo $$ > ${file('pid')}; exec '${process.execPath}' '${PIDEV}' "$@"`,
  );
  const script = [
    'trap : INT HUP TERM',
    // Settings of the user's own, which `stty sane` would not bring back.
    'stty -ixon erase ^H',
    `stty -g > ${file('before')}`,
    `sh ${file('pidev')} ${line}`,
    `echo $? > ${file('code')}`,
    `stty -g > ${file('after')}`,
    `: > ${file('done')}`,
  ];
  writeFileSync(file('session'), script.join('\n'));
  // A person's terminal: with CI set or a dumb TERM, libraries take other paths.
  const env = { ...workspace.env, NO_COLOR: '1', TERM: 'xterm', CI: undefined };
  const shell = `exec:sh ${file('session')},pty,setsid,ctty,stderr`;
  const { child, control } = await socat('stdio', shell, { cwd: workspace.folder, env });
  child.stdin.on('error', () => {});

  async function ended() {
    await eventually(() => existsSync(file('done')));
    return { code: Number(read('code')), before: read('before'), after: read('after') };
  }
  const type = (keys) => child.stdin.write(keys);
  return { screen: watch(child.stdout), type, pid: () => Number(read('pid')), ended, ...control };
}

/** The processor time that a process has used, in the kernel's ticks of 10 ms. Linux only. */
export function cpuTicks(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return Number(fields[11]) + Number(fields[12]);
}
