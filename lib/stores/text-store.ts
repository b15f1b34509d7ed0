import type { Place } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { readAt, writeAt } from '../tree/access';
import { pathId } from '../tree/path';
import { checkShape, clone } from '../tree/values';
import { Memory } from './memory';

/** A value that a user typed as a variable or a flag. */
export interface TypedEntry extends Place {
  path: Path;
  value: unknown;
  /** The text before it became `value`. Absent when the value did not come from text alone. */
  text?: string | readonly string[];
  secret?: boolean;
}

/** A read-only store filled from named texts. It remembers each name and text, for origins and schemas. */
export class TextStore extends Memory {
  override readOnly = true;
  #loads: readonly (readonly TypedEntry[])[] = [];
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
    return this.#loads.some((entries) => entries.some(({ secret }) => secret));
  }

  isSecret(path: Path): boolean {
    return this.entryOver(path)?.secret === true;
  }

  override checkpoint(): () => void {
    const [restore, loads] = [super.checkpoint(), this.#loads];
    return () => {
      restore();
      this.#remember(loads);
    };
  }

  /** Lays `entries` over a copy of the content, in order. Names that have vanished stay, as in nconf. */
  protected fill(entries: readonly TypedEntry[]): void {
    const content = clone(this.store as Tree);
    for (const { path, value } of entries) {
      checkShape(value, path);
      writeAt(content, path, clone(value));
    }
    this.store = content;
    this.#remember(this.#loads.length === 0 ? [entries] : [[...this.#index().values()], entries]);
    this.announce();
  }

  /** The entry at `path`, or the nearest above it. */
  protected entryOver(path: Path): TypedEntry | undefined {
    for (let length = path.length; length > 0; length--) {
      const entry = this.#index().get(pathId(path.slice(0, length)));
      if (entry) return entry;
    }
    return undefined;
  }

  #remember(loads: readonly (readonly TypedEntry[])[]): void {
    this.#loads = loads;
    this.#byPath = undefined;
  }

  /** Built on first use, so that loading does not pay for it. */
  #index(): Map<string, TypedEntry> {
    return (this.#byPath ??= new Map(this.#loads.flat().map((entry) => [pathId(entry.path), entry])));
  }
}
