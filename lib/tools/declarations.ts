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
    const schema = mapValues(node, (value, keyword) => {
      if (DROPPED.includes(keyword)) return undefined;
      if (DATA.includes(keyword)) return value;
      return NAMED_SCHEMAS.includes(keyword) && isTree(value) ? mapValues(value, copy) : copy(value);
    });
    for (const keyword of DROPPED) delete schema[keyword];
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
