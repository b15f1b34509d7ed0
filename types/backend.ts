import type { MemoryOptions } from './options';
import type { SecureOptions } from './secure';
import type { Place } from './store';
import type { Change, Key, Path, Tree } from './tree';

/** What a source holds at one moment. A backend may add members of its own, and finds them again in `request.last`. */
export interface Snapshot<Version = unknown> {
  tree: Tree;
  /** Anything that differs after each change, such as a number or an ETag. */
  version?: Version;
  /** The `request.id` of each commit that arrived since `request.last`. A save whose answer was lost is then not repeated. */
  arrived?: readonly string[];
  /** The source has lost some of `tree`, so the next save commits even with no change. */
  needsCommit?: boolean;
  /** JSON to keep in the cache file, for `restore`. It must hold no secret. */
  memo?: Tree;
}

/** What the store tells a backend with each read and commit. */
export interface BackendRequest<Version = unknown> {
  /** Aborts when the store stops waiting. */
  readonly signal: AbortSignal;
  /** The newest snapshot that the store has, so that a read need fetch only what changed. */
  readonly last: Snapshot<Version> | undefined;
  /** Starts the timeout again, this much longer, for a large transfer. */
  allowMore(milliseconds: number): void;
  /** Reports what the user should know, without failing the request. */
  warn(error: Error): void;
}

export interface ReadRequest<Version = unknown> extends BackendRequest<Version> {
  /** The program asked for a load, so everything should be fetched. */
  readonly isLoad: boolean;
  /** A save will build on this read, so a source that does not exist yet should read as empty. */
  readonly isSave: boolean;
  /** What the cache file holds, if there is one. */
  cached(): Promise<Snapshot<Version> | undefined>;
}

export interface CommitRequest<Version = unknown> extends BackendRequest<Version> {
  /** Random, and new for each commit. */
  readonly id: string;
}

/** A promise that it gives is awaited. */
export type Stop = () => unknown;

/**
 * A source of configuration, such as a database or a service. It holds the wire protocol and nothing else: the store
 * over it merges saves, retries, times out, reloads and keeps the cache file. Reads and commits come one at a time.
 */
export interface Backend<Version = unknown> {
  /** The whole tree. A source with nothing in it yet gives `{}`. */
  read(request: ReadRequest<Version>): Promise<Snapshot<Version>>;
  /**
   * Stores `tree`, or just `changes`, if the source is still at `version`. False means: read again and retry. In place
   * of true it may give the new snapshot.
   */
  commit?(
    tree: Tree,
    version: Version | undefined,
    changes: readonly Change[],
    request: CommitRequest<Version>,
  ): Promise<boolean | Snapshot<Version>>;
  /**
   * Calls `changed` whenever a read may give something new, with the new version if it knows that. After `failed`, the
   * store stops the watch and starts another. Gives the function that stops it; `signal` aborts at the same time.
   */
  watch?(
    changed: (version?: Version) => void,
    failed: (error?: Error) => void,
    signal: AbortSignal,
  ): Stop | Promise<Stop>;
  /** Ends its connections. A promise that it gives is awaited. */
  close?(): unknown;
  /** All its values are secrets. */
  readonly secret?: boolean;
  /** Whether the value at `path` is a secret, where only some are. */
  isSecret?(path: Path, snapshot: Snapshot<Version>): boolean;
  /** Beside `isSecret`: whether `snapshot` has any secret. Until one does, the cache file needs no `secure`. */
  hasSecrets?(snapshot: Snapshot<Version>): boolean;
  /** How messages name the source. It must hold no password. */
  readonly name?: string;
  /** Which part of the service this is. A cache file that was written for another part is refused. */
  readonly namespace?: string;
  /** Where the value at `path` is kept, for `explain`. */
  origin?(path: Path, snapshot: Snapshot<Version> | undefined): Place;
  /** Its values are text, which a schema may convert. */
  readonly textual?: boolean;
  /** In place of `textual`, where that depends on what was read. */
  isTextual?(snapshot: Snapshot<Version>): boolean;
  /** It puts its tree under the store's `under` itself, and so can put a single value there. */
  readonly appliesUnder?: boolean;
  /** It never changes a tree that it gave or was given, so the store need not copy them. */
  readonly immutable?: boolean;
  /** Makes a snapshot of what the cache file holds. `place` names that file, for errors. */
  restore?(tree: Tree, memo: Tree, place: string): Snapshot<Version>;
}

/** The options of every store over a backend. */
export interface BackendOptions extends Omit<MemoryOptions, 'loadFrom'> {
  /** Takes no writes, and never saves. */
  readOnly?: boolean;
  /** Milliseconds to wait for an answer. The default is 2500. */
  timeout?: number;
  /** Milliseconds between a watcher's own reads. The default is 5000. */
  checkInterval?: number;
  /** A copy on disk, which a load falls back to while the source is down. */
  cacheFile?: string;
  /** Encrypts the cache file. */
  secure?: string | Buffer | Pick<SecureOptions, 'secret' | 'secretPath' | 'legacy'> | false;
  /** The key to put the tree under. */
  under?: Key;
}
