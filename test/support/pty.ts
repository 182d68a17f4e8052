/** Pseudo-terminals that stand in for serial ports. Call `needPrograms(this, 'socat')` first. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { findProgram, scratchFolder } from './environment.js';

const ptyAt = (path) => `pty,raw,echo=0,link=${path}`;
const newPath = () => join(scratchFolder(), 'tty');

/** Resolves when both addresses are open. */
async function socat(first, second) {
  const child = spawn(findProgram('socat'), ['-d', '-d', first, second]);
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
