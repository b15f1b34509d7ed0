// The keywords that can refuse a value: what each holds, and which drafts know it.
import type { Tree } from '../../../../types/tree';
import { usageError } from '../../../errors';
import { isTree } from '../../../tree/values';

/** Draft-06 is read as draft-07. */
export type SchemaDraft = 4 | 7 | 2019 | 2020;

export type KeywordForm =
  | 'any'
  | 'flag'
  | 'text'
  | 'pattern'
  | 'number'
  | 'divisor'
  | 'count'
  | 'types'
  | 'choices'
  | 'names'
  | 'namesByName'
  | 'dependencies'
  | 'schema'
  | 'schemas'
  | 'schemaOrSchemas'
  | 'schemaByName';

type Forms = Record<string, KeywordForm>;

/** By the type of value that they speak of, in the order in which problems are reported. */
export const KEYWORDS_BY_TYPE: Record<string, Forms> = {
  any: {
    $ref: 'text',
    $dynamicRef: 'text',
    $recursiveRef: 'text',
    type: 'types',
    nullable: 'flag',
    const: 'any',
    enum: 'choices',
    not: 'schema',
    anyOf: 'schemas',
    oneOf: 'schemas',
    allOf: 'schemas',
    if: 'schema',
    then: 'schema',
    else: 'schema',
  },
  number: {
    maximum: 'number',
    minimum: 'number',
    exclusiveMaximum: 'number',
    exclusiveMinimum: 'number',
    multipleOf: 'divisor',
    format: 'text',
  },
  string: {
    maxLength: 'count',
    minLength: 'count',
    pattern: 'pattern',
    format: 'text',
    formatMaximum: 'text',
    formatMinimum: 'text',
    formatExclusiveMaximum: 'text',
    formatExclusiveMinimum: 'text',
  },
  array: {
    maxItems: 'count',
    minItems: 'count',
    additionalItems: 'schema',
    prefixItems: 'schemas',
    items: 'schemaOrSchemas',
    contains: 'schema',
    uniqueItems: 'flag',
    maxContains: 'count',
    minContains: 'count',
    unevaluatedItems: 'schema',
  },
  object: {
    maxProperties: 'count',
    minProperties: 'count',
    required: 'names',
    propertyNames: 'schema',
    additionalProperties: 'schema',
    dependencies: 'dependencies',
    properties: 'schemaByName',
    patternProperties: 'schemaByName',
    dependentRequired: 'namesByName',
    dependentSchemas: 'schemaByName',
    unevaluatedProperties: 'schema',
  },
};

export const KEYWORD_FORMS = new Map(Object.values(KEYWORDS_BY_TYPE).flatMap((forms) => Object.entries(forms)));

const SINCE_2019 = /^(?:unevaluated|dependent|\$dynamic|\$recursive|m..Contains)/;

export function isKeywordOf(draft: SchemaDraft, keyword: string): boolean {
  if (keyword === 'prefixItems') return draft === 2020;
  if (keyword === 'additionalItems') return draft !== 2020;
  return KEYWORD_FORMS.has(keyword) && (draft >= 2019 || !SINCE_2019.test(keyword));
}

/** Whether a schema is absent, `true`, or holds only annotations. */
export function assertsNothing(draft: SchemaDraft, schema: unknown): boolean {
  return isTree(schema) ? !Object.keys(schema).some((keyword) => isKeywordOf(draft, keyword)) : schema !== false;
}

export function typeOfValue(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

/** The types that `node` allows, with OpenAPI's `nullable`. Empty when it does not say. */
export function allowedTypes({ type, nullable }: Tree): string[] {
  const types = (Array.isArray(type) ? type : type ? [type] : []) as string[];
  return nullable === true && !types.includes('null') ? [...types, 'null'] : types;
}

export const badSchema = (reason: string): Error => usageError(`The JSON Schema is not valid: ${reason}`);

const MOST_PATTERNS = 10_000;
const patterns = new Map<string, RegExp>();

export function schemaPattern(source: string): RegExp {
  let pattern = patterns.get(source);
  if (pattern) return pattern;
  try {
    pattern = new RegExp(source, 'u');
  } catch (error) {
    throw badSchema((error as Error).message);
  }
  if (patterns.size >= MOST_PATTERNS) patterns.clear();
  patterns.set(source, pattern);
  return pattern;
}
