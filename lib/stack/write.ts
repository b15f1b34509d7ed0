import type { Store, Write } from '../../types/store';
import type { Callback, Path } from '../../types/tree';
import { callEach } from '../compat/callbacks';
import { usageError } from '../errors';
import { lazily } from '../lazy';
import { Memory } from '../stores/memory';
import { pathId, toPath } from '../tree/path';
import { checkShape, clone, isObject, namesOf } from '../tree/values';
import type { Override } from './overrides';
import { holdsSecrets, keyFor } from './read';
import type { Stack } from './stack';
import { deletionsIn, settleWrites } from './unstored';

const secretKeeping = lazily(() => require('./keep-secrets') as typeof import('./keep-secrets'));

type Call = [method: Write['method'], ...parameters: unknown[]];

/** Only the first store keeps the caller's object: stores that shared it would leak later writes into each other. */
function callFor(write: Write, store: Store, isFirst: boolean): Call {
  if (write.method === 'reset') return ['reset'];
  const key = keyFor(store, write.key);
  return write.method === 'clear' ? ['clear', key] : [write.method, key, isFirst ? write.value : clone(write.value)];
}

export function applyWrite(write: Write, store: Store, isFirst = true): unknown {
  const [method, ...parameters] = callFor(write, store, isFirst);
  return (Reflect.get(store, method) as (...parameters: unknown[]) => unknown).apply(store, parameters);
}

/** What `store` is given of a write that goes to all of `targets`: no secret that would be less protected there. */
export function writeFor(stack: Stack, given: Write, store: Store, targets: readonly Store[]): Write {
  if (!('value' in given)) return given;
  checkShape(given.value, toPath(given.key));
  const write = stack.resolver?.keepingReferences(given, store) ?? given;
  const isOnlyInMemory = store.set === Memory.prototype.set && !store.save && !store.saveSync;
  if (isOnlyInMemory || !stack.stores().some((other) => other !== store && holdsSecrets(other))) return write;
  return secretKeeping().keepingSecrets(stack, write, store, targets);
}

/** The writable stores, up to the first encrypted one, so that a secret is not copied into a plain file below it. */
function targetsOf(stack: Stack, write: Write): Store[] {
  const takesKey = (store: Store): boolean => !('key' in write) || store.takes?.(write.key) !== false;
  const writable = stack.stores().filter((store) => !store.readOnly && store !== stack.implicit && takesKey(store));
  if (writable.length > 0) return writable.slice(0, writable.findIndex((store) => store.encrypted) + 1 || undefined);
  if (!stack.implicit && 'value' in write) {
    stack.implicit = new Memory();
    stack.restacked();
  }
  return stack.implicit ? [stack.implicit] : [];
}

function applyToStandIn(stack: Stack, store: Store, write: Write): void {
  const standIn = stack.standIns.get(store);
  if (standIn) applyWrite(write, standIn, false);
}

/** Lets the schema refuse the writes, then runs `action` as one change. */
function guarded<Result>(stack: Stack, writes: readonly Write[], targets: Store[], action: () => Result): Result {
  // What was cleared must not show again from the implicit store, which nothing else can reach.
  const { implicit, resolver } = stack;
  const alsoCleared =
    implicit && !targets.includes(implicit) && writes.some((write) => !('value' in write)) ? [implicit] : [];
  const run = (): Result => {
    for (const store of alsoCleared) for (const write of writes) applyWrite(write, store);
    for (const store of targets) for (const write of writes) applyToStandIn(stack, store, write);
    const deletions = writes.flatMap((write) => deletionsIn(stack, write));
    const result = action();
    if (stack.hasUnstored || deletions.length > 0) settleWrites(stack, writes, deletions);
    return result;
  };
  return resolver ? resolver.write([...targets, ...alsoCleared], writes, run) : run();
}

/** The form with no callback: the first writable store that answers takes the write. */
export function writeFirst(stack: Stack, write: Write): unknown {
  const targets = targetsOf(stack, write);
  const [first] = targets;
  const firstWrite = first && writeFor(stack, write, first, [first]);
  return guarded(stack, [write], targets.slice(0, 1), () => {
    for (const store of targets) {
      const own = store === first ? (firstWrite as Write) : writeFor(stack, write, store, [store]);
      const result = applyWrite(own, store, store === first);
      // Leaving a secret out has succeeded even where there was nothing to clear.
      if (result !== undefined) return own.method === write.method ? result : true;
    }
    return undefined;
  });
}

/** The callback forms, which reach every writable store. */
export function writeToAll(stack: Stack, writes: readonly Write[], done: (error?: unknown) => void): void {
  const targetsOfEach = writes.map((write) => targetsOf(stack, write));
  let ownWrites: Map<Store, Write>[];
  let outcome: { error: unknown } | undefined;
  let isWaiting = false;
  const next = (index: number, error?: unknown): void => {
    // Stores that answer at once are looped over, so that many writes do not deepen the call stack.
    for (let write = writes[index]; write && !error; write = writes[++index]) {
      const [own, targets, following] = [
        ownWrites[index] as Map<Store, Write>,
        targetsOfEach[index] as Store[],
        index + 1,
      ];
      let state: 'running' | 'answered' | 'left' = 'running';
      callEach(
        targets,
        (store) => callFor(own.get(store) as Write, store, store === targets[0]),
        (failure) => {
          if (state === 'left') return next(following, failure);
          [state, error] = ['answered', failure];
        },
      );
      if (state === 'running') return void (state = 'left');
    }
    if (!isWaiting) return void (outcome = { error });
    stack.resolver?.changed();
    done(error);
  };
  try {
    ownWrites = targetsOfEach.map(
      (targets, index) =>
        new Map(targets.map((store) => [store, writeFor(stack, writes[index] as Write, store, targets)])),
    );
    guarded(stack, writes, [...new Set(targetsOfEach.flat())], () => next(0));
  } catch (error) {
    outcome = { error };
  }
  if (outcome) done(outcome.error);
  else isWaiting = true;
}

/** `merge(object)`: each of its keys is merged into every writable store. A key that holds a colon nests, as in nconf. */
export function mergeRoot(stack: Stack, value: unknown, callback: Callback | undefined): void {
  if (!isObject(value) || Array.isArray(value)) {
    const error = usageError('Cannot merge non-Object into top-level.');
    if (!callback) throw error;
    return callback(error, undefined);
  }
  const writes = namesOf(value).map((key): Write => ({ method: 'merge', key, value: value[key] }));
  writeToAll(stack, writes, (error) => {
    if (callback) (callback as (error: unknown) => void)(error ?? null);
    else if (error) throw error as Error;
  });
}

/** Takes out the override at `path`, and puts `replacement` last so that it wins. */
export function setOverride(stack: Stack, path: Path, replacement?: Override): void {
  const before = stack.overrides;
  const others = before.filter((override) => pathId(override.path) !== pathId(path));
  const use = (overrides: readonly Override[]): void => {
    stack.overrides = overrides;
    stack.restacked();
  };
  const swap = (): void => use(replacement ? [...others, replacement] : others);
  if (stack.resolver) stack.resolver.reload(swap, () => use(before));
  else swap();
}
