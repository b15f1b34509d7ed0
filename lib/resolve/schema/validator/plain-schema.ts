// A short cut round the meta-schema, which takes longer to load and apply than all the rest of a check. It gives up on
// anything unusual, and is fuzzed against the full path.
import { isObject, isTree } from '../../../tree/values';
import type { SchemaDocuments } from '../documents';
import { KEYWORD_FORMS, schemaPattern, type KeywordForm } from './keywords';

export const JSON_TYPES: ReadonlySet<unknown> = new Set('array boolean integer null number object string'.split(' '));

type Form = KeywordForm | 'list' | 'address' | 'unusual';

const withForm = (form: Form, keywords: string): [string, Form][] =>
  keywords.split(' ').map((keyword) => [keyword, form]);

const FORMS = new Map<string, Form>([
  ...KEYWORD_FORMS,
  ...withForm('text', '$schema $comment title description contentEncoding contentMediaType'),
  ...withForm('flag', 'readOnly writeOnly deprecated'),
  ...withForm('list', 'examples'),
  ...withForm('address', '$id'),
  ...withForm('schemaByName', '$defs definitions'),
  ...withForm('unusual', 'id nullable contentSchema $async $vocabulary $anchor $dynamicAnchor $recursiveAnchor'),
  ...withForm('unusual', '$dynamicRef $recursiveRef'),
  ...withForm('unusual', 'formatMaximum formatMinimum formatExclusiveMaximum formatExclusiveMinimum'),
]);

function isPattern(source: unknown): boolean {
  try {
    return typeof source === 'string' && schemaPattern(source) !== undefined;
  } catch {
    return false;
  }
}

const isSetOf = (list: unknown, isItem: (item: unknown) => boolean): list is unknown[] =>
  Array.isArray(list) && [...(list as unknown[])].every(isItem) && new Set(list).size === list.length;
const isNames = (list: unknown): boolean => isSetOf(list, (name) => typeof name === 'string');

/** Whether the schema is surely well formed. False says nothing. */
export function isPlainSchema(documents: SchemaDocuments): boolean {
  const visited = new Set<unknown>();
  const isSchemas = (list: unknown): boolean =>
    Array.isArray(list) && list.length > 0 && [...(list as unknown[])].every(isSchema);

  function hasForm(value: unknown, form: Form): boolean {
    switch (form) {
      case 'types':
        return JSON_TYPES.has(value) || (isSetOf(value, (type) => JSON_TYPES.has(type)) && value.length > 0);
      case 'schemaByName':
        return isTree(value) && Object.values(value).every(isSchema);
      case 'text':
        return typeof value === 'string';
      case 'address':
        return typeof value === 'string' && !/#./s.test(value);
      case 'flag':
        return typeof value === 'boolean';
      case 'pattern':
        return isPattern(value);
      case 'number':
        return Number.isFinite(value);
      case 'divisor':
        return Number.isFinite(value) && (value as number) > 0;
      case 'count':
        return Number.isInteger(value) && (value as number) >= 0;
      case 'list':
        return Array.isArray(value);
      case 'choices':
        return isSetOf(value, (choice) => !isObject(choice)) && value.length > 0;
      case 'names':
        return isNames(value);
      case 'namesByName':
        return isTree(value) && Object.values(value).every(isNames);
      case 'dependencies':
        return isTree(value) && Object.values(value).every((each) => isNames(each) || isSchema(each));
      case 'schema':
        return isSchema(value);
      case 'schemas':
        return isSchemas(value);
      case 'schemaOrSchemas':
        return isSchema(value) || (documents.draft < 2020 && isSchemas(value));
      default:
        return form === 'any';
    }
  }

  function isSchema(node: unknown): boolean {
    if (!isTree(node)) return typeof node === 'boolean';
    visited.add(node);
    for (const keyword of Object.keys(node)) {
      const form = FORMS.get(keyword);
      if (form && !hasForm(node[keyword], form)) return false;
    }
    return !node.patternProperties || Object.keys(node.patternProperties).every(isPattern);
  }

  return (
    documents.draft !== 4 &&
    [...documents.files.values()].every(isSchema) &&
    documents.targets().every((target) => visited.has(target) || isSchema(target))
  );
}
