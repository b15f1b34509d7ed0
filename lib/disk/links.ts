import { lstatSync, readlinkSync } from 'node:fs';
import { isAbsolute, join, parse, sep } from 'node:path';
import { absoluteOf } from './anchor';
import { ifPossible } from './io';

const MOST_LINKS = 40;

export interface Route {
  /** The path with no link left in it. It need not exist. */
  target: string;
  /** The entries that decide what the path means: each link, then the target or its first missing folder. */
  turns: string[];
}

const partsOf = (path: string): string[] => path.slice(parse(path).root.length).split(sep === '/' ? sep : /[\\/]/);

/** Follows links as the system does. Unlike `realpath`, it goes through dangling ones and tells the way it took. */
export function followLinks(path: string): Route {
  const absolute = absoluteOf(path);
  const ahead = partsOf(absolute).reverse();
  const links: string[] = [];
  let target = parse(absolute).root;
  let firstMissing: string | undefined;
  for (let part = ahead.pop(); part !== undefined; part = ahead.pop()) {
    const next = join(target, part);
    const stats = ifPossible(() => lstatSync(next, { throwIfNoEntry: false }));
    const link = stats?.isSymbolicLink() ? ifPossible(() => readlinkSync(next)) : undefined;
    if (link === undefined) {
      if (!stats) firstMissing ??= next;
      target = next;
    } else {
      // A loop ends at one of its links, which the system then refuses to open.
      if (links.push(next) > MOST_LINKS) return { target: next, turns: links };
      if (isAbsolute(link)) target = parse(link).root;
      ahead.push(...partsOf(link).reverse());
    }
  }
  return { target, turns: [...links, firstMissing ?? target] };
}
