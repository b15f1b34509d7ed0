import type { Place } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { readAt, writeAt } from '../tree/access';
import { pathId } from '../tree/path';
import { checkShape, clone, MAX_DEPTH } from '../tree/values';
import { Memory } from './memory';

/** A value that a user typed as a variable or a flag. */
export interface TypedEntry extends Place {
  path: Path;
  value: unknown;
  /** The text before it became `value`. Absent when the value did not come from text alone. */
  text?: string | readonly string[];
  secret?: boolean;
}

/** Writes `entries` into `content` in order, and returns it. */
export function withEntries(content: Tree, entries: readonly TypedEntry[]): Tree {
  for (const { path, value } of entries) {
    const isText = typeof value === 'string' && path.length <= MAX_DEPTH;
    if (!isText) checkShape(value, path);
    writeAt(content, path, isText ? value : clone(value));
  }
  return content;
}

/** A read-only store filled from named texts. It remembers each name and text, for origins and schemas. */
export class TextStore extends Memory {
  override readOnly = true;
  #loaded: readonly TypedEntry[] = [];
  #byPath: Map<string, TypedEntry> | undefined;

  origin(path: Path): Place | undefined {
    const { name, file } = this.entryOver(path) ?? {};
    return name === undefined ? undefined : { name, ...(file && { file }) };
  }

  textAt(path: Path): string | readonly string[] | undefined {
    const entry = this.entryOver(path);
    if (entry?.path.length !== path.length) return undefined;
    const value = readAt(this.store, path);
    // A value that was replaced since is no longer what was typed.
    return typeof value === typeof entry.value && (typeof value === 'object' || Object.is(value, entry.value))
      ? entry.text
      : undefined;
  }

  get holdsSecrets(): boolean {
    return this.#loaded.some(({ secret }) => secret);
  }

  isSecret(path: Path): boolean {
    return this.entryOver(path)?.secret === true;
  }

  override checkpoint(): () => void {
    const [restore, loaded] = [super.checkpoint(), this.#loaded];
    return () => {
      restore();
      this.#remember(loaded);
    };
  }

  /** Lays `entries` over a copy of the content, in order. Names that have vanished stay, as in nconf. */
  protected fill(entries: readonly TypedEntry[]): void {
    const content = withEntries(clone(this.store as Tree), entries);
    this.replace(content, this.#loaded.length === 0 ? entries : [...this.entries(), ...entries]);
  }

  protected replace(content: Tree, entries: readonly TypedEntry[]): void {
    this.store = content;
    this.#remember(entries);
    this.announce();
  }

  /** The newest entry at each path. */
  protected entries(): TypedEntry[] {
    return [...this.#index().values()];
  }

  /** The entry at `path`, or the nearest above it. */
  protected entryOver(path: Path): TypedEntry | undefined {
    for (let length = path.length; length > 0; length--) {
      const entry = this.#index().get(pathId(path.slice(0, length)));
      if (entry) return entry;
    }
    return undefined;
  }

  #remember(entries: readonly TypedEntry[]): void {
    this.#loaded = entries;
    this.#byPath = undefined;
  }

  /** Built on first use, so that loading does not pay for it. */
  #index(): Map<string, TypedEntry> {
    return (this.#byPath ??= new Map(this.#loaded.map((entry) => [pathId(entry.path), entry])));
  }
}
