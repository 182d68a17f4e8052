import { listed, printable } from '../support/describe.js';
import { UsageError } from '../support/errors.js';
import { parseRate } from '../support/numbers.js';

export interface TcpEndpoint {
  readonly host: string;
  readonly port: number;
}

export interface SerialEndpoint {
  readonly path: string;
  readonly baud: number | undefined;
}

/** A target URL taken apart. `text` is the URL as it was given. */
export type TargetUrl = { readonly text: string } & (
  | { readonly scheme: 'sim'; readonly folder: string | undefined }
  | { readonly scheme: 'serial'; readonly endpoint: SerialEndpoint }
  | { readonly scheme: 'tcp'; readonly endpoint: TcpEndpoint }
  | { readonly scheme: 'exec'; readonly command: string }
  | { readonly scheme: 'gdb'; readonly endpoint: TcpEndpoint; readonly agent: string }
  | {
      readonly scheme: 'serprog';
      readonly endpoint: SerialEndpoint | TcpEndpoint;
      readonly spiHz?: number;
    }
  | { readonly scheme: 'tty'; readonly endpoint: SerialEndpoint }
  | { readonly scheme: 'rfc2217'; readonly endpoint: TcpEndpoint }
);

export type UrlOf<Scheme extends TargetUrl['scheme']> = Extract<TargetUrl, { scheme: Scheme }>;

const FORMS: Record<TargetUrl['scheme'], string> = {
  sim: 'sim[:DIR]',
  serial: 'serial:PATH[?baud=N]',
  tcp: 'tcp:HOST:PORT',
  exec: 'exec:COMMAND',
  gdb: 'gdb:HOST:PORT?agent=FILE.elf',
  serprog: 'serprog:PATH[?baud=N][&spispeed=HZ] (or HOST:PORT)',
  tty: 'tty:PATH',
  rfc2217: 'rfc2217:HOST:PORT',
};

/** `HOST:PORT`, with an IPv6 address in brackets. */
export function parseTcpEndpoint(text: string): TcpEndpoint | undefined {
  const match = /^(?:\/\/)?(?:\[([^\]]+)\]|([^\s:/\\]+)):(\d{1,5})$/.exec(text);
  if (!match || Number(match[3]) > 0xffff) return undefined;
  return { host: match[1] ?? match[2], port: Number(match[3]) };
}

function parseSerialEndpoint(text: string): SerialEndpoint | undefined {
  const match = /^([^?]+)(?:\?baud=([^&]+))?$/.exec(text);
  if (!match) return undefined;
  return { path: match[1], baud: match[2] === undefined ? undefined : parseRate(match[2]) };
}

function parseScheme(
  text: string,
  scheme: TargetUrl['scheme'],
  rest: string,
): TargetUrl | undefined {
  switch (scheme) {
    case 'sim':
      // `sim:$DIR` with an unset variable must not fall back to the user's own simulator.
      if (rest === '') return text.includes(':') ? undefined : { text, scheme, folder: undefined };
      return { text, scheme, folder: rest };
    case 'exec':
      return rest.trim() === '' ? undefined : { text, scheme, command: rest };
    case 'serial':
    case 'tty': {
      const endpoint = parseSerialEndpoint(rest);
      return endpoint && { text, scheme, endpoint };
    }
    case 'tcp':
    case 'rfc2217': {
      const endpoint = parseTcpEndpoint(rest);
      return endpoint && { text, scheme, endpoint };
    }
    case 'serprog': {
      const [, place = rest, speed] = /^(.+)[?&]spispeed=([^&]+)$/.exec(rest) ?? [];
      const endpoint = parseTcpEndpoint(place) ?? parseSerialEndpoint(place);
      return endpoint && { text, scheme, endpoint, ...(speed && { spiHz: parseRate(speed) }) };
    }
    case 'gdb': {
      const match = /^([^?]+)\?agent=(.+)$/.exec(rest);
      const endpoint = match && parseTcpEndpoint(match[1]);
      return endpoint ? { text, scheme, endpoint, agent: match[2] } : undefined;
    }
  }
}

export function parseTargetUrl(text: string): TargetUrl {
  const [prefix] = text.split(':', 1);
  const what = `"${printable(text)}" is not a target.`;
  if (!Object.hasOwn(FORMS, prefix)) {
    const fix = `A target is ${listed(Object.values(FORMS), 'or')}.`;
    throw new UsageError('BAD_TARGET', { what, fix });
  }
  const scheme = prefix as TargetUrl['scheme'];
  const url = parseScheme(text, scheme, text.slice(scheme.length + 1));
  if (!url) throw new UsageError('BAD_TARGET', { what, fix: `Write it as ${FORMS[scheme]}.` });
  return url;
}
