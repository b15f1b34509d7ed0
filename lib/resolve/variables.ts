// What the stores of variables need to know of the others, and what they can say of a key that is missing.
import type { KnownKeys, Store } from '../../types/store';
import type { Path } from '../../types/tree';
import { ConfigError } from '../errors';
import { asRoot, valueAtPath } from '../stack/read';
import type { Stack } from '../stack/stack';
import { joinKey } from '../tree/path';
import { isContainer, isTree, namesOf } from '../tree/values';
import type { Shape } from './schema/shape';
import { meantByDots, warnOfStrayVariable, warnOfUnguidedFile } from './slips';

const namedBySchema = new WeakMap<Shape, KnownKeys['named']>();

/** Each `x-env` under the schema's `properties`, with its key. */
function namedIn(shape: Shape, path: Path): KnownKeys['named'] {
  const inner = shape.isRecursive ? [] : [...shape.names];
  return [
    ...(path.length > 0 ? shape.variables.map((variable) => [variable, path] as const) : []),
    ...inner.flatMap((name) => namedIn(shape.child(name), [...path, name])),
  ];
}

/** Tells each store of variables what the schema and the stores below it hold. */
export function guideVariables(stack: Stack, shape: Shape | undefined): void {
  if (shape?.mayNameVariables && !namedBySchema.has(shape)) namedBySchema.set(shape, namedIn(shape, []));
  const named = (shape && namedBySchema.get(shape)) ?? [];
  if (named.length > 0 && stack.stores().some((store) => store.variableScope))
    for (const [variable, path] of named) warnOfUnguidedFile(stack, variable, path);
  for (const store of stack.stores()) {
    store.followKeys?.({
      named,
      namesUnder(path) {
        const stores = stack.stores();
        // Flags and other variables are spelt as they were typed, so they settle no spelling.
        const lower = stores.slice(stores.indexOf(store) + 1).filter((each) => !each.isIncidental);
        const held = lower.map((each) => valueAtPath(stack.readerOf(each), path));
        const containers = (path.length === 0 ? held.map(asRoot) : held).filter(isContainer);
        return [...(shape?.at(path).names ?? []), ...containers.flatMap((value) => namesOf(value))];
      },
    });
  }
}

/** Looks at each variable that is meant for this program, and that an open schema neither names nor refuses. */
export function warnOfStrayVariables(layers: readonly { store: Store; content: unknown }[], root: Shape): void {
  const visit = (store: Store, node: unknown, shape: Shape, path: Path): void => {
    if (!isTree(node)) return shape.isEmpty ? warnOfStrayVariable(store, root, path) : undefined;
    for (const name of namesOf(node))
      if (!shape.isClosed || shape.names.has(name)) visit(store, node[name], shape.child(name), [...path, name]);
  };
  for (const { store, content } of layers)
    if (store.variableFor && !store.isIncidental?.([''], () => false)) visit(store, content, root, []);
}

/** The variables that would set the missing `path`, or else the keys that the schema requires inside it. */
export function variablesFor(stack: Stack, path: Path, shape?: Shape): string[] {
  const inner = shape && !shape.isRecursive ? [...shape.required] : [];
  const needed = inner.filter((name) => shape?.child(name).defaultValue === undefined);
  // A key that is only required may be described by `additionalProperties`, and so on without end.
  const shapeOf = (name: string): Shape | undefined => (shape?.names.has(name) ? shape.child(name) : undefined);
  if (needed.length > 0) return needed.flatMap((name) => variablesFor(stack, [...path, name], shapeOf(name)));
  const names = stack.stores().map((store) => store.variableFor?.(path));
  // A variable that is spelt as its key is no news.
  return names.filter((name) => name !== undefined && name !== joinKey(path)).slice(0, 1) as string[];
}

export function adviceToSet(variables: readonly string[] = []): string {
  return variables.length > 0 ? `. Set ${variables.join(', ')}` : '';
}

/** The error of `required()`, which starts with nconf's words. */
export function missingKeysError(stack: Stack, paths: readonly Path[]): ConfigError {
  const problems = paths.map((path) => {
    const variables = variablesFor(stack, path);
    return { key: joinKey(path), message: 'is required', ...(variables.length > 0 && { variables }) };
  });
  const meant = problems.flatMap(({ key }) => meantByDots(stack, key) ?? []);
  const advice =
    adviceToSet(problems.flatMap(({ variables = [] }) => variables)) +
    (meant.length > 0 ? `. Did you mean ${meant.join(', ')}?` : '');
  return new ConfigError('INVALID', `Missing required keys: ${paths.map(joinKey).join(', ')}${advice}`, { problems });
}
