import type { ChangeListener, Explanation, SecretRules } from '../../types/resolve';
import type { Store, Watcher, WatchOptions, Write } from '../../types/store';
import type { Key, Path } from '../../types/tree';
import { codeOf, usageError } from '../errors';
import type { Resolution, Stack } from '../stack/stack';
import { LONGEST_CACHED_KEY, toPath } from '../tree/path';
import { clone, isObject } from '../tree/values';
import { warnOnce } from '../warnings';
import { Aliases } from './aliases';
import { explain, invalidError } from './explain';
import { focusOfWrites, focusOn } from './focus';
import { checkStoreChange, checkWrites, refuseNewIssues } from './gate';
import { withReferencesKept } from './keep-references';
import { Listeners } from './listeners';
import { warnOfMisspelling } from './misspelt-options';
import { secretsOf } from './secrets';
import { warnOfDots } from './slips';
import { guideVariables, warnOfStrayVariables } from './variables';
import { deepFreeze, expandsAny, liveValues, schemaSteps, View, type Values, type ViewSettings } from './view';
import { warnOf, Watch } from './watch';

export { missingKeysError } from './variables';

const MOST_INDEXED = 1_000_000;
const MOST_MISSES = 10_000;
/** After a write, this many keys are resolved one by one. A program that reads more is better served by a whole view. */
const MOST_FOCUSED_READS = 100;

/** Keeps a provider's resolved view current, guards changes with the schema, and tells listeners. */
export class Resolver implements Resolution {
  #settings: ViewSettings = { secretRules: {} };
  #view: View | undefined;
  #misses = new Set<string>();
  #observed = new Map<Store, (() => void) | undefined>();
  #listeners: Listeners | undefined;
  #watches = new Set<Watch>();
  #openChanges = 0;
  /** Counts the calls of `changed`. */
  #changes = 0;
  #focusedReadsLeft = 0;
  /** Made by the first write after any other change. */
  #aliases: Aliases | undefined;
  /** Whether a schema or references make the view differ from what the stores hold. */
  #changesValues = false;

  constructor(private readonly stack: Stack) {
    this.restacked();
  }

  /** From now on reads are answered from an index, under these settings. */
  resolveWith(settings: Partial<ViewSettings>): void {
    const next = { ...this.#settings, ...settings };
    // An asynchronous schema fails here, before it is bound.
    if (settings.schema?.transforms) new View(this.stack, next);
    this.#settings = next;
    this.stack.index ??= new Map();
    this.stack.restacked();
  }

  bindSchema(source: unknown): void {
    this.resolveWith({ schema: schemaSteps().toSchema(source) });
  }

  addSecretRules(rules: SecretRules): void {
    if (typeof rules === 'string' || Array.isArray(rules))
      return warnOnce(`secrets() ignores a bare key or list. Write secrets({ include: ['db:url'] })`);
    warnOfMisspelling('secrets', { ...rules });
    const { include = [], exclude = [] } = rules;
    for (const key of [include, exclude].flat()) this.#checkKey(key);
    const old = this.#settings.secretRules;
    const secretRules = { include: (old.include ?? []).concat(include), exclude: (old.exclude ?? []).concat(exclude) };
    this.#settings = { ...this.#settings, secretRules };
    this.#view = undefined;
  }

  read(key: Key | null | undefined): unknown {
    const index = this.stack.index as Map<string, unknown>;
    const isKept = typeof key === 'string' && key.length <= LONGEST_CACHED_KEY;
    if (isKept && (this.#misses.has(key) || index.has(key))) return index.get(key);
    // A plain cache remembers live answers, so that the two cannot differ.
    const value = this.#changesValues
      ? this.#viewOf(toPath(key)).read(key, toPath(key))
      : deepFreeze(clone(this.stack.readStores(key)));
    if (!isKept) return value;
    if (this.#misses.size >= MOST_MISSES) this.#misses.clear();
    if (index.size >= MOST_INDEXED) index.clear();
    if (value === undefined) this.#misses.add(key);
    else index.set(key, value);
    if (value === undefined) this.#checkKey(key);
    return value;
  }

  snapshot(): unknown {
    return this.#current().read(undefined, []);
  }

  validate(ignored?: unknown): unknown {
    const { schema } = this.#settings;
    if (!schema && (isObject(ignored) || typeof ignored === 'string'))
      warnOnce('validate() takes no argument, and has no schema to check against. Write schema(…).validate()');
    const view = this.#current();
    const issues = view.issues();
    if (schema) warnOfStrayVariables(view.layers, schema.shape);
    if (issues.length > 0) throw invalidError(view, issues);
    return view.tree;
  }

  /** Throws for what a file with `expand` could not expand, as a shell would when it read the file. */
  checkExpansion(): void {
    if (!this.#changesValues) return;
    const view = this.#current();
    const failures = [...(view.interpolation?.failures.values() ?? [])].filter(
      ({ path }) => view.interpolation?.templateAt(path)?.line?.file.scope.expands,
    );
    const overLimit = failures.find(({ code }) => code === 'LIMIT');
    if (overLimit) view.read(overLimit.path, overLimit.path);
    if (failures.length > 0)
      throw invalidError(
        view,
        failures.map(({ path, text }) => ({ path, kind: 'reference', text })),
      );
  }

  explain(key: Key): Explanation {
    this.#checkKey(key);
    return explain(this.#values(), key);
  }

  redacted(): unknown {
    const view = this.#current();
    return secretsOf(view).redact([], view.tree);
  }

  isSecret(key: Key): boolean {
    const [view, path] = [this.#values(), toPath(key)];
    return secretsOf(view).within(path, view.peek(key, path)).length > 0;
  }

  onChange(key: Key | undefined, listener: ChangeListener | undefined): () => void {
    if (typeof listener !== 'function') throw usageError('onChange() takes a listener, or a key and a listener');
    this.#checkKey(key);
    this.#listeners ??= new Listeners((error) => this.#report(error));
    return this.#listeners.add(toPath(key), listener, this.#current().tree);
  }

  async watch(options: WatchOptions): Promise<Watcher> {
    warnOfMisspelling('watch', { ...options });
    const watch = new Watch(this.stack, options);
    const close = (): Promise<void> => watch.close().finally(() => this.#watches.delete(watch));
    this.#watches.add(watch);
    try {
      await watch.follow();
    } catch (error) {
      await close();
      throw error;
    }
    return { close };
  }

  async close(): Promise<void> {
    const watches = [...this.#watches];
    this.#watches.clear();
    const failures: unknown[] = [];
    for (const each of [...watches, ...this.stack.stores()]) {
      try {
        await each.close?.();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  restacked(): void {
    const stores = this.stack.stores();
    this.#changesValues = this.#settings.schema !== undefined || expandsAny(this.stack, this.#settings);
    for (const [store, stop] of this.#observed) {
      if (stores.includes(store)) continue;
      stop?.();
      this.#observed.delete(store);
    }
    for (const store of stores.filter((each) => !this.#observed.has(each))) {
      const checkSave = (before: unknown, after: unknown): void => {
        if (this.#settings.schema) checkStoreChange(this.#current(), store, before, after);
      };
      const interpolates = (): boolean => this.#settings.interpolates === true;
      this.#observed.set(store, store.observe?.({ changed: () => this.changed(), checkSave, interpolates }));
    }
    for (const watch of this.#watches) watch.follow().catch((error: Error) => watch.report(error));
    this.asOneChange(() => guideVariables(this.stack, this.#settings.schema?.shape));
  }

  changed(): void {
    this.#forget();
    if (this.#openChanges === 0) this.#tell([]);
  }

  checkWrites(targets: readonly Store[], writes: readonly Write[]): void {
    this.#checkWrites(targets, writes, focusOfWrites(this.stack, this.#settings, targets, writes));
  }

  write<Result>(targets: readonly Store[], writes: readonly Write[], action: () => Result): Result {
    const isFollowed = this.#settings.schema ?? this.#listeners;
    const focus = isFollowed ? focusOfWrites(this.stack, this.#settings, targets, writes) : [];
    this.#checkWrites(targets, writes, focus);
    const [changes, { overrides }] = [this.#changes, this.stack];
    this.#openChanges++;
    try {
      return action();
    } finally {
      // Each target announces its write. Anything more may have changed other keys.
      const isAlone = this.#changes - changes <= targets.length && this.stack.overrides === overrides;
      this.#forget();
      this.#focusedReadsLeft = MOST_FOCUSED_READS;
      if (--this.#openChanges === 0) this.#tell(isAlone ? focus : []);
    }
  }

  keepingReferences(write: Write, store: Store): Write {
    return this.#changesValues ? withReferencesKept(write, store, () => this.#current()) : write;
  }

  asOneChange<Result>(action: () => Result): Result {
    this.#openChanges++;
    try {
      return action();
    } finally {
      this.#openChanges--;
      this.changed();
    }
  }

  reload<Result>(swap: () => Result, undo: () => void): Result {
    const before = this.#changesValues ? this.#current().checked() : undefined;
    return this.asOneChange(() => {
      try {
        const result = swap();
        guideVariables(this.stack, this.#settings.schema?.shape);
        if (before) refuseNewIssues(before, new View(this.stack, this.#settings));
        return result;
      } catch (error) {
        undo();
        throw error;
      }
    });
  }

  #checkKey(key: unknown): void {
    if (typeof key === 'string' && key.includes('.')) warnOfDots(this.stack, key);
  }

  /** With live reads a program may have changed a store behind its back, so no view is kept. */
  #current(): View {
    if (!this.stack.index) return new View(this.stack, this.#settings);
    return (this.#view ??= new View(this.stack, this.#settings));
  }

  /** For a question about one key, which must not cost a whole view each time. */
  #values(): Values {
    return this.stack.index ? this.#current() : liveValues(this.stack, this.#settings);
  }

  /** A view that holds `path`. */
  #viewOf(path: Path): View {
    const focus = !this.#view && this.#focusedReadsLeft-- > 0 ? focusOn(this.stack, this.#settings, path) : [];
    return this.#focusedOn(focus);
  }

  #focusedOn(focus: Path): View {
    return focus.length > 0 ? new View(this.stack, this.#settings, focus) : this.#current();
  }

  #checkWrites(targets: readonly Store[], writes: readonly Write[], focus: Path): void {
    if (!this.#settings.schema) return;
    try {
      checkWrites(this.#focusedOn(focus), targets, writes);
    } catch (error) {
      // Only the whole tree tells which values a message must not show.
      if (focus.length === 0 || codeOf(error) !== 'INVALID') throw error;
      checkWrites(this.#current(), targets, writes);
    }
  }

  #forget(): void {
    this.#changes++;
    this.#view = undefined;
    this.#focusedReadsLeft = 0;
    if (this.stack.index?.size) this.stack.index.clear();
    if (this.#misses.size > 0) this.#misses.clear();
  }

  #tell(written: Path): void {
    const focus = this.#listeners?.isEmpty === false && written.length > 0 && !this.#isAliased(written) ? written : [];
    if (focus.length === 0) this.#aliases = undefined;
    if (this.#listeners?.isEmpty === false) this.#listeners.tell(this.#focusedOn(focus).tree, focus);
  }

  #isAliased(focus: Path): boolean {
    const contents = this.stack.stores().map((store) => store.get() as unknown);
    const aliases = this.#aliases ?? new Aliases();
    if (!this.#aliases) for (const content of contents) aliases.note(content);
    this.#aliases = aliases;
    return contents.map((content) => aliases.note(content, focus)).includes(true);
  }

  #report(error: unknown): void {
    const [watch] = this.#watches;
    if (watch) watch.report(error as Error);
    else warnOf(error);
  }
}
