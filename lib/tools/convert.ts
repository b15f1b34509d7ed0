import type { SchemaSource } from '../../types/tools';
import type { Key, Tree } from '../../types/tree';
import { coerce, toSchema } from '../resolve/schema/steps';
import type { Shape } from '../resolve/schema/shape';
import { toPath } from '../tree/path';

function schemaLike(value: unknown): Tree {
  if (!Array.isArray(value)) return value == null ? {} : { type: typeof value === 'bigint' ? 'integer' : typeof value };
  const kinds = new Set(value.map((item) => typeof item));
  return { type: 'array', items: kinds.size === 1 && !kinds.has('object') ? schemaLike(value[0]) : {} };
}

/**
 * Gives the function that converts text to the type that `schema` declares for a key, else to the type of the value
 * `like`. Text that is not plainly of that type stays as it is.
 */
export function textConverter(schema?: SchemaSource): (text: string, key: Key, like?: unknown) => unknown {
  const root: Shape | undefined = schema === undefined ? undefined : toSchema(schema).shape;
  return (text, key, like) => {
    const declared = root?.at(toPath(key));
    if (declared?.types.size) return coerce(text, declared);
    return like == null || typeof like === 'string' ? text : coerce(text, toSchema(schemaLike(like)).shape);
  };
}
