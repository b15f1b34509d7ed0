import { fileURLToPath } from 'node:url';
import type { StandardSchema } from '../../../types/resolve';
import { usageError } from '../../errors';
import { isObject, isTree } from '../../tree/values';
import { jsonSchema } from './json-schema';
import type { Schema } from './schema';
import { standardSchema } from './standard-schema';

function isStandard(source: unknown): source is StandardSchema {
  return (isObject(source) || typeof source === 'function') && '~standard' in source;
}

/** Takes a Standard Schema, a JSON Schema, or the path of a JSON Schema file in any format. */
export function toSchema(source: unknown): Schema {
  if (isStandard(source)) return standardSchema(source);
  if (source instanceof URL && source.protocol === 'file:') return jsonSchema(fileURLToPath(source));
  // As a JSON Schema this would accept anything.
  if (isTree(source) && Object.values(source).some(isStandard))
    throw usageError('schema() takes one schema, not an object of them. Wrap it, as in z.object({ … }).');
  if (typeof source === 'string' || isTree(source)) return jsonSchema(source);
  throw usageError('schema() takes a JSON Schema, the path of one, or a Standard Schema such as zod gives');
}
