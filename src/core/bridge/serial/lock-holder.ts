import { readFile, stat } from 'node:fs/promises';

/** `00:1b:7`: a file as Linux names it in /proc/locks. */
async function lockName(path: string): Promise<string> {
  const { dev, ino } = await stat(path);
  const major = (dev >> 8) & 0xfff;
  const minor = (dev & 0xff) | ((dev >> 12) & 0xf_ff00);
  const digits = [major, minor].map((part) => part.toString(16).padStart(2, '0'));
  return `${digits.join(':')}:${ino}`;
}

/**
 * `picocom, process 4242`, if Linux says who has locked the port. Asking first spares the holder:
 * an attempt to open changes the framing and raises DTR before it comes upon the lock.
 */
export async function lockHolder(path: string): Promise<string | undefined> {
  try {
    const locks = await readFile('/proc/locks', 'utf8');
    const entry = new RegExp(`^\\d+: FLOCK +\\w+ +\\w+ +(\\d+) ${await lockName(path)} `, 'm');
    const pid = entry.exec(locks)?.[1];
    if (pid === undefined) return undefined;
    return `${(await readFile(`/proc/${pid}/comm`, 'utf8')).trim()}, process ${pid}`;
  } catch {
    return undefined;
  }
}
