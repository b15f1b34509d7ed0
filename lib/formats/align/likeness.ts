// Says how alike an old and a new item of a list are, by the values that they share.
import { isContainer, namesOf } from '../../tree/values';

/** These say which item it is, however many other values two items have exchanged. */
export const IDENTIFYING = /^(?:id|name|key)$/i;
/** What text such as `PORT=80`, `redis:7` or `requests>=2` is about. A URL's scheme says too little. */
const LEADING_NAME = /^[\w@./-]+(?=[=<>~@]|:(?!\/\/))/;
/** A value that more items than this hold says nothing, and comparing them all would take quadratic time. */
const MOST_HOLDERS = 32;

/** A value at a place in an item, or just a name: that of one of its keys, or the one that its text starts with. */
type Trait = 'identity' | 'value' | 'name';

function traitsOf(item: unknown): Map<string, Trait> {
  const traits = new Map<string, Trait>();
  const visit = (node: unknown, place: string, trait: Trait): void => {
    if (!isContainer(node)) traits.set(`${place}=${node instanceof Date ? node.getTime() : String(node)}`, trait);
    else if (Array.isArray(node)) for (const child of node) visit(child, place, 'value');
    else {
      for (const name of namesOf(node)) {
        if (node === item) traits.set(JSON.stringify(name), 'name');
        visit(node[name], place + JSON.stringify(name), node === item && IDENTIFYING.test(name) ? 'identity' : 'value');
      }
    }
  };
  if (isContainer(item)) visit(item, '', 'value');
  const name = typeof item === 'string' && LEADING_NAME.exec(item)?.[0];
  if (name) traits.set(name, 'name');
  return traits;
}

/** An old and a new item that have something in common. */
export interface Resemblance {
  old: number;
  now: number;
  /** How many values they share, of which `unique` are in no other old item and `identities` are such ids or names. */
  shared: number;
  unique: number;
  identities: number;
  /** How many names they share that no other old item has. */
  names: number;
  /** Each has an id or name of its own, and they share no more than half of their values. */
  areStrangers: boolean;
}

/** The resemblances of the items of `after` at the indexes `sought`. */
export function resemblances(before: readonly unknown[], after: readonly unknown[], sought: number[]): Resemblance[] {
  const holders = new Map<string, number[]>();
  const identified = new Set<number>();
  for (const [old, item] of before.entries()) {
    for (const [id, trait] of traitsOf(item)) {
      if (!holders.get(id)?.push(old)) holders.set(id, [old]);
      if (trait === 'identity') identified.add(old);
    }
  }
  return sought.flatMap((now) => {
    const traits = traitsOf(after[now]);
    const found = new Map<number, Resemblance>();
    for (const [id, trait] of traits) {
      const olds = holders.get(id) ?? [];
      if (olds.length > (trait === 'name' ? 1 : MOST_HOLDERS)) continue;
      for (const old of olds) {
        const pair = found.get(old) ?? { old, now, shared: 0, unique: 0, identities: 0, names: 0, areStrangers: false };
        found.set(old, pair);
        pair[trait === 'name' ? 'names' : 'shared']++;
        if (trait !== 'name' && olds.length === 1) pair.unique++;
        if (trait === 'identity' && olds.length === 1) pair.identities++;
      }
    }
    const values = [...traits.values()].filter((trait) => trait !== 'name');
    const hasIdentity = values.includes('identity');
    for (const pair of found.values()) {
      const sharesIdentity = (): boolean =>
        [...traits].some(([id, trait]) => trait === 'identity' && holders.get(id)?.includes(pair.old));
      pair.areStrangers =
        hasIdentity && identified.has(pair.old) && pair.shared * 2 <= values.length && !sharesIdentity();
    }
    return [...found.values()];
  });
}
