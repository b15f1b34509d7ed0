import type { ChangeListener, ValueChange } from '../../types/resolve';
import type { Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { childOf, isEqual, namesOfBoth } from '../tree/equal';
import { joinKey, startsWith } from '../tree/path';
import { isTree, namesOf } from '../tree/values';

/** The leaves that differ. An array is one leaf, and so is an empty object that appears or goes. */
function* changedLeaves(before: unknown, after: unknown, path: Path): Generator<ValueChange<unknown>> {
  if (before === after) return;
  const asLeaf = (value: unknown): unknown => (isTree(value) && namesOf(value).length > 0 ? undefined : value);
  const [oldLeaf, newLeaf] = isTree(before) && isTree(after) ? [] : [asLeaf(before), asLeaf(after)];
  if (!isEqual(oldLeaf, newLeaf)) yield { key: joinKey(path), before: oldLeaf, after: newLeaf };
  if (!isTree(before) && !isTree(after)) return;
  const [old, now] = [isTree(before) ? before : {}, isTree(after) ? after : {}];
  for (const name of namesOfBoth(now, old))
    yield* changedLeaves(childOf(old, name), childOf(now, name), [...path, name]);
}

/** `node` with what `source` has at `path`. A view's objects are frozen, so each is copied once and changed after that. */
function patched(node: unknown, source: unknown, [name, ...rest]: Path): unknown {
  if (name === undefined || !isTree(node) || !isTree(source)) return source;
  const own = Object.isFrozen(node) ? { ...node } : node;
  if (Object.hasOwn(source, name)) own[name] = patched(childOf(own, name), source[name], rest);
  else delete own[name];
  return own;
}

interface Subscription {
  path: Path;
  listener: ChangeListener;
  /** The tree as this listener knows it. */
  seen: unknown;
}

/** The `onChange` subscriptions. */
export class Listeners {
  #subscriptions = new Set<Subscription>();
  #waiting: [Subscription, ValueChange[]][] = [];

  constructor(private readonly report: (error: unknown) => void) {}

  get isEmpty(): boolean {
    return this.#subscriptions.size === 0;
  }

  /** `tree` is what the listener is taken to know already. Returns the function that unsubscribes. */
  add(path: Path, listener: ChangeListener, tree: unknown): () => void {
    const subscription = { path, listener, seen: tree };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  /**
   * Nothing has changed outside `focus`, and `tree` need hold no more than that. A listener's own write is told after
   * every listener has heard of the change before it.
   */
  tell(tree: unknown, focus: Path = []): void {
    const isTelling = this.#waiting.length > 0;
    for (const subscription of this.#subscriptions) {
      const { path, seen } = subscription;
      if (!startsWith(path, focus) && !startsWith(focus, path)) continue;
      const at = path.length > focus.length ? path : focus;
      const changes = [...changedLeaves(readAt(seen, at), readAt(tree, at), at)];
      subscription.seen = patched(seen, tree, focus);
      if (changes.length > 0) this.#waiting.push([subscription, changes]);
    }
    if (isTelling) return;
    for (const [subscription, changes] of this.#waiting)
      if (this.#subscriptions.has(subscription)) this.#call(subscription.listener, changes);
    this.#waiting = [];
  }

  #call(listener: ChangeListener, changes: ValueChange[]): void {
    try {
      const result = listener(changes);
      // Under Jest, the promises of Node's own modules are no `instanceof Promise`.
      (result as Promise<unknown> | undefined)?.catch?.(this.report);
    } catch (error) {
      this.report(error);
    }
  }
}
