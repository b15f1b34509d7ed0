import type { Store, Write } from '../../types/store';
import { asRoot, isWalkable } from '../stack/read';
import { applyWrite } from '../stack/write';
import { Memory } from '../stores/memory';
import { readAt } from '../tree/access';
import { diff } from '../tree/diff';
import { clone } from '../tree/values';
import { invalidError, newIssues } from './explain';
import { layersOf, narrowed, View, type Layer } from './view';

type Contents = ReadonlyMap<Store, unknown>;

/** Shows `use` the view that these contents would give, with `first` raised to the top. No store is left changed. */
function imagine<Result>(now: View, contents: Contents, first: Store | undefined, use: (view: View) => Result): Result {
  // A built-in store answers `textAt` from its content, so it holds the imagined one meanwhile.
  const real = [...contents.keys()].filter(isWalkable).map((store) => [store, store.store as unknown] as const);
  for (const [store] of real) store.store = contents.get(store);
  try {
    const layers = layersOf(now.stack, now.focus).map((layer) =>
      contents.has(layer.store) ? { ...layer, content: contents.get(layer.store) } : layer,
    );
    const rank = ({ store }: Layer): number => (store === first ? 0 : 1);
    layers.sort((a, b) => rank(a) - rank(b));
    return use(new View(now.stack, now.settings, now.focus, layers, first ? [] : undefined));
  } finally {
    for (const [store, content] of real) store.store = content;
  }
}

export function refuseNewIssues(before: View, after: View, isWrite = false): void {
  const issues = newIssues(before, after);
  if (issues.length > 0) throw invalidError(after, issues, isWrite);
}

/** Judges a store's change as if nothing stood above it, so that a variable cannot hide a bad value in a file. */
export function checkStoreChange(now: View, store: Store, before: unknown, after: unknown): void {
  const old = imagine(now, new Map([[store, before]]), store, (view) => view.checked());
  imagine(now, new Map([[store, after]]), store, (view) => refuseNewIssues(old, view, true));
}

/** The store's content, as far as `view` looks. */
const contentIn = ({ stack, focus }: View, store: Store): unknown =>
  narrowed(asRoot(stack.readerOf(store).get()), focus);

function afterWrites(now: View, store: Store, writes: readonly Write[]): unknown {
  const { logicalSeparator = ':', extraSeparators, parseValues } = now.stack.readerOf(store) as Partial<Memory>;
  const content = clone(contentIn(now, store) ?? {});
  const scratch = Object.assign(new Memory({ logicalSeparator, parseValues }), { extraSeparators, store: content });
  for (const write of writes) applyWrite(write, scratch, false);
  return scratch.store;
}

/** Tries the writes on copies, and throws if they would add a problem. */
export function checkWrites(now: View, targets: readonly Store[], writes: readonly Write[]): void {
  const contents = new Map(targets.map((store) => [store, afterWrites(now, store, writes)]));
  now.checked();
  imagine(now, contents, undefined, (view) => refuseNewIssues(now, view, true));
  for (const [store, after] of contents) {
    const index = now.layers.findIndex((layer) => layer.store === store);
    const before = contentIn(now, store);
    const isShadowed = ({ path }: { path: readonly string[] }): boolean =>
      now.stack.overrides.length > 0 ||
      now.layers.slice(0, index).some(({ content }) => readAt(content, path.slice(0, 1)) !== undefined);
    if (diff(before, after).some(isShadowed)) checkStoreChange(now, store, before, after);
  }
}
