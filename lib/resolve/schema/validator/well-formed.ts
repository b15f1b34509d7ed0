// Refuses a schema that is itself wrong, before any value is judged by it.
import type { Tree } from '../../../../types/tree';
import { isTree } from '../../../tree/values';
import { META_ADDRESSES, SchemaDocuments } from '../documents';
import { BOUNDS, formatTable, jsonTypeOf } from './assertions';
import { failuresOf } from './evaluate';
import {
  allowedTypes,
  assertsNothing,
  badSchema,
  isKeywordOf,
  KEYWORD_FORMS,
  schemaPattern,
  type KeywordForm,
  type SchemaDraft,
} from './keywords';
import { isPlainSchema, JSON_TYPES } from './plain-schema';

/** What a keyword must at least hold. A reference may lead to a place that the meta-schema does not look at. */
const HOLDS: Record<KeywordForm, string[]> = {
  any: [],
  flag: ['boolean'],
  text: ['string'],
  pattern: ['string'],
  number: ['number'],
  divisor: ['number'],
  count: ['number'],
  types: ['string', 'array'],
  choices: ['array'],
  names: ['array'],
  namesByName: ['object'],
  dependencies: ['object'],
  schema: ['object', 'boolean'],
  schemas: ['array'],
  schemaOrSchemas: ['object', 'array', 'boolean'],
  schemaByName: ['object'],
};

function checkAgainstMetaSchema({ files, draft }: SchemaDocuments): void {
  const meta = new SchemaDocuments({ $ref: META_ADDRESSES[draft] });
  // One draft, the root's, applies to every file.
  for (const { $schema, ...schema } of files.values()) {
    const reasons = failuresOf(meta, schema).map(({ path, message }) => `${['data', ...path].join('/')} ${message}`);
    if (reasons.length > 0) throw badSchema(`schema is invalid: ${[...new Set(reasons)].join(', ')}`);
  }
}

function checkHeld(draft: SchemaDraft, keyword: string, value: unknown): void {
  const isFlag = draft === 4 && keyword.startsWith('exclusive');
  const form = draft === 2020 && keyword === 'items' ? 'schema' : (KEYWORD_FORMS.get(keyword) as KeywordForm);
  const types = HOLDS[isFlag ? 'flag' : form];
  if (types.length > 0 && !types.includes(jsonTypeOf(value)))
    throw badSchema(`${keyword} value must be ${JSON.stringify(types)}`);
}

function checkTypes(node: Tree): void {
  const types = allowedTypes({ type: node.type });
  if (!types.every((type) => JSON_TYPES.has(type)))
    throw badSchema(`type must be JSONType or JSONType[]: ${types.join()}`);
  if (node.nullable === false && types.includes('null')) throw badSchema('type: null contradicts nullable: false');
  if (node.nullable !== undefined && types.length === 0) throw badSchema('"nullable" cannot be used without "type"');
}

function checkFormatBounds(node: Tree): void {
  for (const [, , keyword] of BOUNDS) {
    if (node[keyword] === undefined) continue;
    if (typeof node.format !== 'string') throw badSchema(`parent schema must have dependencies of ${keyword}: format`);
    const format = formatTable().valueFormat(node.format);
    if (format && !format.compare)
      throw badSchema(`"${keyword}": format "${node.format}" does not define "compare" function`);
  }
}

/** Whether a keyword's schemas are ever applied. One that is not may be as wrong as it likes. */
function isApplied(draft: SchemaDraft, node: Tree, keyword: string): boolean {
  if (keyword === 'if') return !assertsNothing(draft, node.then) || !assertsNothing(draft, node.else);
  if (keyword === 'then' || keyword === 'else') return node.if !== undefined;
  if (keyword === 'anyOf' && draft < 2019)
    return !(node.anyOf as unknown[]).some((each) => assertsNothing(draft, each));
  if (keyword === 'contains' && draft >= 2019) {
    const { minContains = 1, maxContains } = node as { minContains?: number; maxContains?: number };
    return maxContains === undefined ? minContains > 0 : minContains <= maxContains;
  }
  return keyword !== 'additionalItems' || Array.isArray(node.items);
}

/** Checks what a meta-schema cannot say of `node`, and gives the schemas that it applies. */
function checkNode(draft: SchemaDraft, node: Tree): unknown[] {
  const keywords = Object.keys(node).filter((keyword) => isKeywordOf(draft, keyword) && node[keyword] !== undefined);
  for (const keyword of keywords) checkHeld(draft, keyword, node[keyword]);
  if (draft !== 4 && node.id !== undefined) throw badSchema('NOT SUPPORTED: keyword "id", use "$id" for schema ID');
  if (node.id !== undefined && typeof node.id !== 'string') throw badSchema('id value must be ["string"]');
  for (const [bound, flag] of [
    ['maximum', 'exclusiveMaximum'],
    ['minimum', 'exclusiveMinimum'],
  ] as const) {
    if (typeof node[flag] === 'boolean' && node[bound] === undefined)
      throw badSchema(`${flag} can only be used with ${bound}`);
  }
  if (Array.isArray(node.enum) && node.enum.length === 0) throw badSchema('enum must have non-empty array');
  checkTypes(node);
  checkFormatBounds(node);
  if (typeof node.pattern === 'string') schemaPattern(node.pattern);
  for (const [source, schema] of Object.entries(node.patternProperties ?? {})) {
    if (!assertsNothing(draft, schema) || !assertsNothing(draft, node.additionalProperties)) schemaPattern(source);
  }
  return keywords.flatMap((keyword) => {
    const form = KEYWORD_FORMS.get(keyword) as KeywordForm;
    if (form === 'schemaByName' || form === 'dependencies') return Object.values(node[keyword] as Tree);
    return form.startsWith('schema') && isApplied(draft, node, keyword) ? node[keyword] : [];
  });
}

/** The full path, of which `isPlainSchema` is the short cut. */
export function checkSchemaFully(documents: SchemaDocuments): void {
  checkAgainstMetaSchema(documents);
  const applied = new Set<unknown>([documents.root]);
  for (const node of applied) {
    if (!isTree(node) || documents.isInMetaSchema(node)) continue;
    const target = documents.targetOf(node);
    if (target !== undefined && !isTree(target) && typeof target !== 'boolean')
      throw badSchema(`${node.$ref as string} is not a schema`);
    for (const next of [...checkNode(documents.draft, node), target, documents.dynamicTargetOf(node, [])])
      applied.add(next);
  }
}

export function checkSchema(documents: SchemaDocuments): void {
  if (typeof documents.root.$schema === 'string' && documents.root.$schema.includes('draft-03'))
    throw badSchema('draft-03 is not supported. Use draft-04 or a later one.');
  if (documents.repeatedId) throw badSchema(`reference "${documents.repeatedId}" resolves to more than one schema`);
  if (!isPlainSchema(documents)) checkSchemaFully(documents);
}
