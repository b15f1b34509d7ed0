import type { Explanation, Origin } from '../../types/resolve';
import type { Key, Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { joinKey, startsWith, toPath } from '../tree/path';
import { scalarPathIn, Secrets } from './secrets';
import type { View } from './view';

/** Each layer that holds something at `path`, the winner first. A place is worked out only when it is asked for. */
export function* originsOf(view: View, secrets: Secrets, path: Path): Generator<Origin, undefined> {
  for (const override of view.overrides.toReversed()) {
    const isAbove = startsWith(path, override.path);
    if (!isAbove && !startsWith(override.path, path)) continue;
    const below = override.path.slice(path.length);
    const nested = below.reduceRight((value, name) => ({ [name]: value }), override.value);
    yield {
      store: 'override',
      value: secrets.redact(path, isAbove ? readAt(nested, path.slice(override.path.length)) : nested),
    };
  }
  let isHeld = false;
  for (const [index, { name, store, content }] of view.layers.entries()) {
    // Text that a schema or a reference made into an object is the origin of what that holds.
    const held = scalarPathIn(content, path);
    const isInsideText = held && held.length < path.length;
    if (!held || (isInsideText && (isHeld || !view.isUnpacked(index, held) || readAt(view.input, path) === undefined)))
      continue;
    isHeld = true;
    const value = isInsideText ? readAt(view.input, path) : readAt(content, path);
    yield { store: name, value: secrets.redact(path, value), ...store.origin?.(held) };
  }
  const declared = view.settings.schema?.shape.at(path).defaultValue;
  const isFromSchema =
    view.settings.schema && !isHeld && view.overrides.every((override) => !startsWith(path, override.path));
  const value = declared === undefined && isFromSchema ? readAt(view.tree, path) : declared;
  if (value !== undefined) yield { store: 'schema', value: secrets.redact(path, value) };
}

export function explain(view: View, key: Key): Explanation {
  const [path, secrets] = [toPath(key), new Secrets(view)];
  const value = secrets.redact(path, view.peek(key, path));
  return { key: joinKey(path), value, origins: [...originsOf(view, secrets, path)] };
}
