import { usageError } from '../../errors';

/** The first of these variables that is set and not empty. */
export function firstVariable(...names: string[]): string | undefined {
  return names.map((name) => process.env[name]).find(Boolean);
}

/** A variable as Go programs read a flag. Undefined unless it is one of their spellings of true or false. */
export function flagVariable(name: string): boolean | undefined {
  const text = process.env[name] ?? '';
  return /^(?:1|t|true)$/i.test(text) ? true : /^(?:0|f|false)$/i.test(text) ? false : undefined;
}

/** For clients that take a bare `host:port`. */
export function withScheme(address: unknown, isTls: boolean): unknown {
  const isBare = typeof address === 'string' && !/:\/\/|^unixs?:/.test(address);
  return isBare ? `${isTls ? 'https' : 'http'}://${address}` : address;
}

export const isWebUrl = (url: URL): boolean => url.protocol === 'http:' || url.protocol === 'https:';

/** `what` names the option or variable, as in "The Vault store's url". The text may hold a password, so it is not shown. */
export function serviceUrl(given: unknown, what: string): URL {
  const text = typeof given === 'string' || given instanceof URL ? String(given) : '';
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !isWebUrl(url)) throw usageError(`${what} is not a URL that starts with http:// or https://`);
  // In `https://user:pa/ss@host`, the password's second half would be taken for a path, and shown.
  if (/^[^/]*\/\/[^/@\]]*:\d*[/?#][^]*@/.test(text) && !url.username && !/\/@[^@]*$/.test(text))
    throw usageError(`${what} has an @ after its port. Write it as %40, and a password's / ? # as %2F %3F %23`);
  try {
    decodeURIComponent(url.username + url.password);
  } catch {
    throw usageError(`${what} has a % in its user name or password. Write it as %25`);
  }
  return url;
}

/** A URL with no user, password or query, for messages. */
export function shownUrl({ origin, pathname }: URL): string {
  return origin + (pathname === '/' ? '' : pathname);
}

/** `path`, which is escaped already and may have a query, below the path of `base`. */
export function urlBelow(base: URL, path: string): URL {
  return new URL(`${base.pathname.replace(/^\/*/, '/').replace(/\/*$/, '')}/${path.replace(/^\/+/, '')}`, base);
}
