import type { Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { isTree } from '../../tree/values';
import { SchemaDocuments } from './documents';
import type { Schema } from './schema';
import { Shape } from './shape';
import { failuresOf } from './validator/evaluate';
import { issuesOf } from './validator/issues';
import { KEYWORD_FORMS } from './validator/keywords';
import { checkSchema } from './validator/well-formed';

const ANNOTATION = /^(?:x-|(?:id|title|description|default|examples|deprecated|readOnly|writeOnly|content[A-Z].*)$)/;
const RULE_WORDS = ['default', 'format', 'type', 'required', 'env', 'doc'];

function holdsRule(node: unknown): boolean {
  return isTree(node) && (RULE_WORDS.some((word) => word in node) || Object.values(node).some(holdsRule));
}

/** convict and kq-config put a configuration's keys at the top. To JSON Schema those are unknown keywords, and allow anything. */
function refuseRulesByKey(root: Tree): void {
  const names = Object.keys(root);
  const isKeyword = (name: string): boolean =>
    name.startsWith('$') || name === 'definitions' || KEYWORD_FORMS.has(name);
  // A key of the configuration may be called `format` or `items`, and then holds a rule like the others.
  const isRule = (name: string): boolean =>
    /^(?:format|type|items|pattern|required)$/.test(name) && holdsRule(root[name]);
  if (names.some((name) => isKeyword(name) && !isRule(name))) return;
  const unknown = names.filter((name) => !isKeyword(name) && !ANNOTATION.test(name));
  const key = unknown.find((name) => holdsRule(root[name])) ?? (unknown.length === names.length ? names[0] : undefined);
  if (key === undefined) return;
  const name = JSON.stringify(key);
  throw usageError(
    `This schema would check nothing: ${name} is not a JSON Schema keyword. Put the keys under "properties", as in ` +
      `{ "type": "object", "properties": { ${name}: { "type": "integer", "default": 8080 } }, "required": [${name}] }.`,
  );
}

/** Reading needs only the shape, so the schema itself is judged by the first check. */
export function jsonSchema(source: string | object): Schema {
  const documents = new SchemaDocuments(source);
  refuseRulesByKey(documents.root);
  const shape = new Shape(documents);
  let isWellFormed = false;
  return {
    shape,
    transforms: false,
    hasDefaults: documents.hasDefaults,
    declares: (path) => shape.declares(path),
    check(tree, focus) {
      if (!isWellFormed) checkSchema(documents);
      isWellFormed = true;
      return { issues: issuesOf(failuresOf(documents, tree, focus), documents) };
    },
  };
}
