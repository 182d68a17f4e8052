/** `pidev serve` as a process of its own, on each kind of link. It serves the workspace's simulator. */
import { once } from 'node:events';
import { PIDEV } from './pidev.js';
import { startPty } from './pty.js';

const quoted = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

function start(workspace, args) {
  const { child, result } = workspace.start(['serve', ...args]);
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  void result.then(() => process.off('exit', kill));

  /** Resolves to what `Workspace.run` does. */
  function stop() {
    child.kill();
    return result;
  }
  return { child, result, stop, [Symbol.asyncDispose]: stop };
}

/** Resolves once it listens, with the `url` that it printed and its `port`. */
export async function serveOnTcp(workspace, args = []) {
  const server = start(workspace, ['--listen', '127.0.0.1:0', ...args]);
  const ended = server.result.then(({ stderr }) => Promise.reject(new Error(stderr)));
  const url = String(await Promise.race([once(server.child.stdout, 'data'), ended])).trim();
  return { ...server, url, port: Number(url.split(':').at(-1)) };
}

/** The target that starts a server for each command. */
export function stdioUrl(workspace, args = []) {
  const words = [PIDEV, 'serve', '--stdio', '-t', `sim:${workspace.simFolder}`, ...args];
  return `exec:${[process.execPath, ...words].map(quoted).join(' ')}`;
}

/** A server at the far end of a serial port. It needs socat. */
export async function serveOnPty(workspace, args = []) {
  const pty = await startPty();
  const server = start(workspace, ['--stdio', ...args]);
  pty.peer.pipe(server.child.stdin);
  server.child.stdout.pipe(pty.peer);
  const stop = () => server.stop().finally(pty.unplug);
  return { ...server, pty, url: `serial:${pty.path}?baud=3M`, stop, [Symbol.asyncDispose]: stop };
}
