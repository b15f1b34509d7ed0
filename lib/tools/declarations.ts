import type * as Generator from 'json-schema-to-typescript';
import type { JsonSchema } from '../../types/resolve';
import type { Tree } from '../../types/tree';
import { codeOf, ConfigError, usageError } from '../errors';
import { SchemaDocuments } from '../resolve/schema/documents';
import { readAt } from '../tree/access';
import { isTree } from '../tree/values';

const NAMED_SCHEMAS = ['properties', 'patternProperties'];
const DATA = ['default', 'const', 'enum', 'examples'];
const DROPPED = ['$id', '$schema', '$anchor', '$defs', 'definitions'];
/** The generator's own keywords, such as `tsType` and `tsEnumNames`, which it writes out as code. */
const CODE_KEYWORD = /^ts[A-Z]/;
/** The generator spells a bounded list out item by item. */
const LONGEST_TUPLE = 1000;

function generator(): typeof Generator {
  try {
    return require('json-schema-to-typescript') as typeof Generator;
  } catch (error) {
    if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    const advice =
      'Declarations need one more package, installed beside confstack: npm install json-schema-to-typescript';
    throw new ConfigError('UNAVAILABLE', advice, { cause: error });
  }
}

const mapValues = (tree: Tree, change: (value: unknown, name: string) => unknown): Tree =>
  Object.fromEntries(Object.entries(tree).map(([name, value]) => [name, change(value, name)]));

/** Text for a comment, which it cannot close. */
const commentText = (text: string): string => text.replaceAll('*/', '* /');

/** Whether a keyword may reach the generator, which prints some of them unchecked. */
function isHarmless(keyword: string, value: unknown): boolean {
  if (['title', 'description', 'id'].includes(keyword)) return typeof value === 'string';
  if (['minItems', 'maxItems'].includes(keyword)) return typeof value === 'number' && value <= LONGEST_TUPLE;
  if (NAMED_SCHEMAS.includes(keyword)) return isTree(value);
  return !DROPPED.includes(keyword) && !CODE_KEYWORD.test(keyword);
}

/** One schema in which every reference is local, so that the generator has nothing to read or fetch. */
function selfContained(documents: SchemaDocuments): Tree {
  const addresses = new Map<unknown, string>([[documents.root, '#']]);
  const definitions = new Map<string, unknown>();

  const addressOf = (node: Tree): string => {
    const target = documents.targetOf(node);
    if (!addresses.has(target)) {
      const stem = (node.$ref as string).split(/[/#]/).findLast(Boolean)?.split('.')[0]?.replace(/\W/g, '_') || 'Part';
      const name = definitions.has(stem) ? `${stem}_${definitions.size}` : stem;
      addresses.set(target, `#/definitions/${name}`);
      // The name is taken before the copy is made, which may need names of its own.
      definitions.set(name, true).set(name, copy(target));
    }
    return addresses.get(target) as string;
  };

  const copy = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map(copy);
    if (!isTree(node)) return node;
    const harmless = Object.fromEntries(Object.entries(node).filter(([keyword, value]) => isHarmless(keyword, value)));
    const schema = mapValues(harmless, (value, keyword) => {
      if (DATA.includes(keyword)) return value;
      if (keyword === 'description') return commentText(value as string);
      if (!NAMED_SCHEMAS.includes(keyword)) return copy(value);
      // Text under the name `$ref` would be followed, into data that was never checked as a schema.
      const named = Object.entries(value as Tree).map(([name, child]) => [
        keyword === 'properties' ? name : commentText(name),
        typeof child === 'string' ? true : copy(child),
      ]);
      return Object.fromEntries(named);
    });
    if (typeof node.$ref === 'string') schema.$ref = addressOf(node);
    if (!isTree(node.properties)) return node.type === 'object' ? { additionalProperties: true, ...schema } : schema;
    // A provider fills in defaults, so those keys are always there.
    const filled = Object.keys(node.properties).filter(
      (name) => readAt(node, ['properties', name, 'default']) !== undefined,
    );
    return { ...schema, required: [...new Set([node.required ?? [], filled].flat())] };
  };

  const root = copy(documents.root) as Tree;
  return { ...root, definitions: Object.fromEntries(definitions) };
}

/** TypeScript declarations for `Provider<Config>`, from a JSON Schema or the path of one. */
export async function declarationsFor(schema: string | JsonSchema, name = 'Config'): Promise<string> {
  if (!/^[A-Z][A-Za-z\d]*$/.test(name))
    throw usageError('The name of a type is a capital letter, then letters and digits');
  const whole = { ...selfContained(new SchemaDocuments(schema)), title: name };
  const { compile } = generator();
  try {
    return await compile(whole, name, {
      // An index signature would let any mistyped key compile.
      additionalProperties: false,
      bannerComment: '// Made by `confstack types`. Change the schema, not this file.',
      $refOptions: { resolve: { external: false } },
    });
  } catch (error) {
    throw usageError(`Cannot make declarations of the schema: ${(error as Error).message}`, { cause: error });
  }
}
