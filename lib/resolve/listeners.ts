import type { ChangeListener, ValueChange } from '../../types/resolve';
import type { Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { childOf, isEqual, namesOfBoth } from '../tree/equal';
import { joinKey } from '../tree/path';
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

/** The `onChange` subscriptions. */
export class Listeners {
  #subscriptions = new Set<{ path: Path; listener: ChangeListener; seen: unknown }>();
  #waiting: unknown[] = [];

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

  /** A listener's own write is told after every listener has heard of the change before it. */
  tell(tree: unknown): void {
    if (this.#waiting.push(tree) > 1) return;
    for (const next of this.#waiting) {
      for (const subscription of [...this.#subscriptions]) {
        const { path, listener, seen } = subscription;
        subscription.seen = next;
        const changes = [...changedLeaves(readAt(seen, path), readAt(next, path), path)];
        if (changes.length > 0 && this.#subscriptions.has(subscription)) this.#call(listener, changes);
      }
    }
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
