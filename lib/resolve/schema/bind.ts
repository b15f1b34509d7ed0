import type { StandardSchema } from '../../../types/resolve';
import { usageError } from '../../errors';
import { isObject } from '../../tree/values';
import { jsonSchema } from './json-schema';
import type { Schema } from './schema';
import { standardSchema } from './standard-schema';

/** Takes a Standard Schema, a JSON Schema, or the path of a JSON Schema file in any format. */
export function toSchema(source: unknown): Schema {
  const isReference = isObject(source) || typeof source === 'function';
  if (isReference && '~standard' in source) return standardSchema(source as unknown as StandardSchema);
  if (typeof source === 'string' || (isObject(source) && !Array.isArray(source))) return jsonSchema(source);
  throw usageError('schema() takes a JSON Schema, the path of one, or a Standard Schema such as zod gives');
}
