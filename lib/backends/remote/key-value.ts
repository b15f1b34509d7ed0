// A backend over a service of versioned keys, such as etcd or Consul. Its path is a prefix, or one key with a document.
import { isUtf8 } from 'node:buffer';
import type { Backend, BackendRequest, CommitRequest, ReadRequest, Snapshot } from '../../../types/backend';
import type { KeyValueOptions } from '../../../types/key-value';
import type { Place } from '../../../types/store';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { joinKey } from '../../tree/path';
import { DOCUMENT_MEMBERS, originInDocument, RemoteDocument, type DocumentSnapshot } from './document';
import {
  isWholeText,
  leftOutWarning,
  nameHolding,
  prefixOf,
  treeOfKeys,
  withNewValues,
  writesOfKeys,
} from './prefixed-keys';
import type { KeyTree } from './prefixed-keys';
import { nothingThere } from './reply';

/** Past this many new values, building the tree anew is quicker than copying their folders for each. */
const MOST_PATCHES = 16;

export interface StoredKey {
  /** A Buffer stands for bytes that are not UTF-8. */
  value: string | Buffer;
  /** The service's counter when the key was last written. */
  version: number;
}

/** The keys of the path at one moment, by their whole names. */
export interface KeyListing<Each extends StoredKey = StoredKey> {
  entries: ReadonlyMap<string, Each>;
  /** The service's counter at that moment. */
  revision: number;
}

/** The new bytes of each key by its whole name, or undefined to delete it. */
export type Writes = ReadonlyMap<string, Buffer | undefined>;

/** What a request to the service needs. A watch has no timeout to extend. */
export type Waiting = Pick<BackendRequest, 'signal'> & Partial<Pick<BackendRequest, 'allowMore' | 'warn'>>;

/** Where a store's keys are. */
export interface KeyRange {
  key: string;
  isPrefix: boolean;
}

export interface KeyValueService<Each extends StoredKey = StoredKey> {
  /** Such as `etcd`. */
  type: string;
  /** Starts a message about options. */
  store: string;
  /** Starts a message about the service. */
  name: string;
  /** Tells this path from the same path in another part of the service. */
  scope?: string;
  /** The service's word for its counter. */
  counter: string;
  list(request: Waiting): Promise<KeyListing<Each>>;
  /** A small request. False if it cannot tell. */
  isCurrent(known: KeyListing<Each>, request: Waiting): Promise<boolean>;
  /** One transaction. Gives its revision, Infinity if that is not known, or false if someone else came first. */
  write(parent: KeyListing<Each>, writes: Writes, request: Waiting): Promise<number | false>;
  /** Settles once the watch stands. It gives the present state, and then each new one. */
  follow(signal: AbortSignal): Promise<AsyncIterable<KeyListing<Each>>>;
  close(): void;
}

/** One from the cache file has only `tree` and `memo`. */
type KeyValueSnapshot = Snapshot<string> & DocumentSnapshot & { listing?: KeyListing; keys?: KeyTree };

type NamedValue = [name: string, value: StoredKey['value']];

export const base64Of = (bytes: string | Buffer): string => Buffer.from(bytes).toString('base64');

export function decodedValue(given: Buffer | string | null | undefined): StoredKey['value'] {
  const bytes = Buffer.isBuffer(given) ? given : Buffer.from(given ?? '', 'base64');
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

export function keyRangeOf({ path, format, identity, identityFile }: KeyValueOptions, store: string): KeyRange {
  if (typeof path !== 'string' || path === '') throw usageError(`${store} needs a path, such as /shop`);
  if (!format && (identity ?? identityFile) !== undefined)
    throw usageError(`${store} can decrypt only a whole document. Give format as well`);
  return format ? { key: path, isPrefix: false } : { key: prefixOf(path), isPrefix: true };
}

/** Up to `count` stored keys that a save does not write, for its transaction to check. Its neighbours come first. */
export function bystanders({ entries }: KeyListing, writes: Writes, count: number): string[] {
  const folderOf = (key: string): string => key.slice(0, key.lastIndexOf('/') + 1);
  const folders = new Set([...writes.keys()].map(folderOf));
  const distance = (key: string): number => (folders.has(folderOf(key)) ? 0 : 1);
  const others = [...entries.keys()].filter((key) => !writes.has(key) && isWholeText(key));
  return others.sort((one, other) => distance(one) - distance(other)).slice(0, Math.max(count, 0));
}

/** `reason` says which limit. */
export function tooLargeToSave(name: string, reason: string): ConfigError {
  return new ConfigError('LIMIT', `${name} refused the save, and nothing was written: ${reason}`);
}

/** The revision will not do, since keys outside the path move it too. */
function versionOf({ entries }: KeyListing): string {
  let [newest, sum] = [0, 0];
  for (const { version } of entries.values()) {
    newest = Math.max(newest, version);
    sum += version;
  }
  return `${entries.size}:${newest}:${sum}`;
}

function afterWrites(parent: KeyListing, writes: Writes, revision: number): KeyListing {
  const entries = new Map(parent.entries);
  for (const [key, bytes] of writes) {
    if (bytes) entries.set(key, { value: decodedValue(bytes), version: revision });
    else entries.delete(key);
  }
  return { entries, revision };
}

/** `range` is what `service` lists. */
export function keyValueBackend(options: KeyValueOptions, range: KeyRange, service: KeyValueService): Backend<string> {
  const { required = true, parseValues = false } = options;
  const [{ key }, { type, name, counter }] = [range, service];
  const address = `${type.toLowerCase()}:${key}`;
  const document = range.isPrefix ? undefined : new RemoteDocument(address, options, service.store);
  /** What a watch was last told, which spares the next read its request. */
  let heard: KeyListing | undefined;

  function keysIn({ entries }: KeyListing, last: KeyValueSnapshot | undefined): { tree: Tree; keys: KeyTree } {
    const named = (known?: KeyListing): NamedValue[] => {
      const found: NamedValue[] = [];
      entries.forEach(({ value }, whole) => {
        if (value !== known?.entries.get(whole)?.value) found.push([whole.slice(key.length), value]);
      });
      return found;
    };
    const changed = last?.keys && last.listing?.entries.size === entries.size && named(last.listing);
    const patched =
      changed && changed.length <= MOST_PATCHES && withNewValues(last.keys as KeyTree, changed, parseValues);
    const keys = patched || treeOfKeys(named(), parseValues);
    return { tree: keys.tree, keys };
  }

  /** A watcher's read takes what its watch was told, or else first asks whether anything has changed. */
  async function currentListing(request: ReadRequest<string>, known: KeyListing | undefined): Promise<KeyListing> {
    const told = heard;
    heard = undefined;
    // An empty listing may stand for a token that has lost its rights, which only `list` can tell.
    if (request.isLoad || request.isSave || !known || (told ?? known).entries.size === 0) return service.list(request);
    if (told) return told.revision >= known.revision ? told : service.list(request);
    return (await service.isCurrent(known, request)) ? known : service.list(request);
  }

  async function read(request: ReadRequest<string>): Promise<KeyValueSnapshot> {
    const last: KeyValueSnapshot | undefined = request.last;
    const listing = await currentListing(request, last?.listing);
    if (listing.entries.size === 0 && required && !request.isSave)
      throw nothingThere(name, document ? 'there is no such key' : 'there are no keys below that path');
    if (listing === last?.listing) return last;
    const state = { listing, version: versionOf(listing) };
    if (document) {
      const value = listing.entries.get(key)?.value;
      return { ...(await document.open(value === undefined ? undefined : Buffer.from(value), request)), ...state };
    }
    const found = keysIn(listing, last);
    const warning = leftOutWarning(name, key, found.keys, last?.keys);
    if (warning) request.warn(warning);
    return { ...found, ...state };
  }

  async function commit(tree: Tree, request: CommitRequest<string>): Promise<KeyValueSnapshot | false> {
    const last = request.last as Required<KeyValueSnapshot>;
    const edited = document?.edit(last, tree);
    const planned = edited ? undefined : writesOfKeys(last.keys, tree, parseValues, type);
    const writes = new Map<string, Buffer | undefined>(edited && [[key, edited.bytes]]);
    for (const [each, text] of planned?.writes ?? [])
      writes.set(key + each, text === undefined ? undefined : Buffer.from(text));
    const revision = writes.size > 0 ? await service.write(last.listing, writes, request) : last.listing.revision;
    if (revision === false) return false;
    if (planned?.hollow.length) {
      const hollow = planned.hollow.map((path) => joinKey(path)).join(', ');
      request.warn(new ConfigError('INVALID', `${name} has no key for an empty object, so it does not hold ${hollow}`));
    }
    const listing = afterWrites(last.listing, writes, revision);
    return { ...(edited?.snapshot ?? keysIn(listing, last)), listing, version: versionOf(listing) };
  }

  async function relay(listings: AsyncIterable<KeyListing>, changed: (version?: string) => void): Promise<void> {
    let isFirst = true;
    try {
      for await (heard of listings) {
        // A service that was emptied and filled again since the last watch may give other values the same versions.
        changed(isFirst ? undefined : versionOf(heard));
        isFirst = false;
      }
    } finally {
      heard = undefined;
    }
  }

  function origin(path: Path, snapshot: KeyValueSnapshot | undefined): Place {
    const holder = document ? '' : ((snapshot?.keys && nameHolding(path, snapshot.keys)) ?? path.join('/'));
    const version = snapshot?.listing?.entries.get(key + holder)?.version;
    return originInDocument(key + holder + (version ? `, ${counter} ${version}` : ''), path, snapshot);
  }

  return {
    ...(document ? DOCUMENT_MEMBERS : { textual: true }),
    name,
    namespace: address + (service.scope ?? ''),
    immutable: true,
    read,
    commit: (tree, _version, _changes, request) => commit(tree, request),
    async watch(changed, failed, signal) {
      relay(await service.follow(signal), changed).then(() => failed(), failed);
      // `signal` ends it.
      return () => {};
    },
    origin,
    close: () => service.close(),
  };
}
