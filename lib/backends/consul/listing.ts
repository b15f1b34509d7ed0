// Consul sends every key of a prefix after each change, so only the stretch of a reply that differs is parsed again.
import { decodedValue, type KeyListing, type StoredKey } from '../remote/key-value';
import { jsonOrNothing } from '../remote/reply';

/** What stands between two keys. No string can hold it, and a reply that is laid out otherwise is parsed whole. */
const BETWEEN = Buffer.from(',{"LockIndex":');

export interface ConsulPair {
  Key: string;
  Value: string | null;
  Flags: number;
  ModifyIndex: number;
}

export interface ConsulListing extends KeyListing<StoredKey & { flags: number }> {
  body?: Buffer;
}

const isPair = (pair: Partial<ConsulPair> | null): boolean =>
  typeof pair?.Key === 'string' && typeof pair.ModifyIndex === 'number';

/** The keys of `body`, but for `head` bytes that end in a comma and `tail` bytes that start with one. */
function pairsIn(body: Buffer, head: number, tail: number): ConsulPair[] | undefined {
  const pairs = jsonOrNothing(`${head ? '[' : ''}${body.toString('utf8', head, body.length - tail)}${tail ? ']' : ''}`);
  return Array.isArray(pairs) && pairs.every(isPair) ? (pairs as ConsulPair[]) : undefined;
}

/** The greatest length up to `most` that `holds`, found by halving, since a native comparison is far quicker than a loop. */
function longest(most: number, holds: (length: number) => boolean): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (holds(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** How many bytes of whole keys two replies share at their start, and at their end. */
function sharedEnds(old: Buffer, body: Buffer): [head: number, tail: number] {
  const shortest = Math.min(old.length, body.length);
  const head = longest(shortest, (length) => old.compare(body, 0, length, 0, length) === 0);
  const tail = longest(
    shortest - head,
    (length) => old.compare(body, body.length - length, body.length, old.length - length, old.length) === 0,
  );
  const next = body.indexOf(BETWEEN, body.length - tail);
  return [body.subarray(0, head).lastIndexOf(BETWEEN) + 1, next === -1 ? 0 : body.length - next];
}

/** Undefined unless `body` is a list of keys. `known` is an earlier listing. */
export function consulListing(body: Buffer, revision: number, known?: ConsulListing): ConsulListing | undefined {
  const ends = known?.body ? sharedEnds(known.body, body) : ([0, 0] as const);
  const pairs = pairsIn(body, ends[0], ends[1]);
  if (!pairs) return undefined;
  const entries = new Map(known?.body && known.entries);
  const present = new Set(pairs.map(({ Key }) => Key));
  for (const { Key } of (known?.body && pairsIn(known.body, ends[0], ends[1])) ?? [])
    if (!present.has(Key)) entries.delete(Key);
  for (const { Key, Value, ModifyIndex, Flags } of pairs)
    entries.set(Key, { value: decodedValue(Value), version: ModifyIndex, flags: Flags });
  return { entries, revision, body };
}
