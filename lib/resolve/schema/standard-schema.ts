import type { StandardIssue, StandardSchema } from '../../../types/resolve';
import type { Path, Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { readAt, writeAt } from '../../tree/access';
import { clone, isTree } from '../../tree/values';
import { withDefaults } from './defaults';
import { SchemaDocuments } from './documents';
import { GeneratedDefaults } from './generated-defaults';
import { isDescribed, keysReadBy } from './mentions';
import { missingIssue, unknownIssue, type Issue, type Schema } from './schema';
import { Shape, TAKES_TEXT } from './shape';

type Standard = StandardSchema['~standard'] & { jsonSchema?: { input(options: object): object } };

type LibraryIssue = StandardIssue & { keys?: unknown; code?: unknown };

interface Result {
  value?: unknown;
  issues?: readonly LibraryIssue[];
}

/** zod describes `z.preprocess(fn, inner)` as `inner`, but `fn` was written for the text. */
function markPreprocessed({ zodSchema, jsonSchema }: { zodSchema: unknown; jsonSchema: Tree }): void {
  const { def } = zodSchema as { def?: { in?: { def?: { type?: string } } } };
  if (def?.in?.def?.type === 'transform') jsonSchema[TAKES_TEXT] = true;
}

function describe({ jsonSchema }: Standard): Shape {
  // zod, ArkType and valibot throw on what JSON Schema cannot say, unless they are told to leave it open.
  const libraryOptions = {
    unrepresentable: 'any',
    fallback: ({ base }: { base: unknown }) => base,
    errorMode: 'ignore',
    override: markPreprocessed,
  };
  const described = jsonSchema?.input({ target: 'draft-2020-12', libraryOptions });
  return new Shape(described && new SchemaDocuments(described));
}

function shapeOf(standard: Standard): Shape {
  try {
    return describe(standard);
  } catch {
    const effect = 'It still validates, but text is not converted and writeOnly marks no secret';
    process.emitWarning(`The schema cannot describe itself as JSON Schema. ${effect}.`, 'ConfigWarning');
    return new Shape();
  }
}

function run(schema: StandardSchema, tree: unknown): Result {
  try {
    const result = schema['~standard'].validate(tree);
    if (!(result instanceof Promise)) return result as Result;
    result.catch(() => undefined);
    // zod also gives a promise when a transform throws. Its own synchronous method tells the two apart.
    (schema as { safeParse?(value: unknown): unknown }).safeParse?.(tree);
  } catch (error) {
    // What a transform throws often quotes its input, so only the kind of error is told.
    const message = `a transform or check in the schema threw ${error instanceof Error ? error.name : 'an error'}`;
    if (!String(error).includes('during synchronous parse')) return { issues: [{ message }] };
  }
  throw usageError('The schema is asynchronous, but get() and set() are not. Remove its async checks.');
}

/** The top-level names of a schema that cannot describe itself, found by seeing which it asks an empty object for. */
function namesAskedFor(schema: StandardSchema): Set<unknown> {
  const asked = new Set<unknown>();
  const note = (name: unknown): undefined => void asked.add(name);
  run(schema, new Proxy({}, { has: (_, name) => note(name) ?? false, get: (_, name) => note(name) }));
  return asked;
}

function pathOf({ path = [] }: LibraryIssue): Path {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment));
}

/** Puts into `tree` each missing object that has defaults inside, for the library to fill, and tells whether there was one. */
function addMissingObjects(tree: unknown, issues: readonly LibraryIssue[], shape: Shape): boolean {
  let hasAdded = false;
  for (const path of Array.from(issues, pathOf)) {
    const [inner, parent] = [shape.at(path), path.slice(0, -1)];
    const isMissing = readAt(tree, path) === undefined && isTree(readAt(tree, parent));
    if (!isMissing || !shape.at(parent).required.has(path.at(-1) as string) || inner.isRecursive) continue;
    if (withDefaults(undefined, inner) === undefined) continue;
    // A default that is only described, as by zod's `meta`, is one that the library does not fill.
    const made = inner.defaultValue === undefined ? {} : clone(inner.defaultValue);
    hasAdded = writeAt(tree as Tree, path, made) || hasAdded;
  }
  return hasAdded;
}

function toIssues(issue: LibraryIssue, tree: unknown, shape: Shape): Issue[] {
  const { message, keys, code } = issue;
  const path = pathOf(issue);
  // zod reports every unknown key of an object in one issue.
  if (Array.isArray(keys) && keys.length > 0) return keys.map((name) => unknownIssue([...path, String(name)]));
  const parent = path.slice(0, -1);
  const isAbsent = readAt(tree, path) === undefined && shape.at(path).defaultValue === undefined;
  if (isAbsent && isTree(readAt(tree, parent))) {
    // A refinement's message says why the key is needed.
    return [code === 'custom' ? { path, kind: 'missing', text: message, mayQuoteValue: true } : missingIssue(path)];
  }
  if (path.length > 0 && shape.at(parent).isClosed && !shape.declares(path)) return [unknownIssue(path)];
  return [{ path, kind: 'invalid', text: message, mayQuoteValue: true }];
}

export function standardSchema(schema: StandardSchema): Schema {
  const shape = shapeOf(schema['~standard']);
  const asked = shape.isEmpty ? namesAskedFor(schema) : undefined;
  const generated = new GeneratedDefaults(shape, () => shapeOf(schema['~standard']));
  return {
    shape,
    transforms: true,
    hasDefaults: !shape.isEmpty,
    declares: (path) => (asked ? asked.has(path[0]) : shape.declares(path)),
    check(given) {
      // Some libraries write defaults into their input.
      let result = run(schema, clone(given));
      const tree = result.issues ? clone(given) : given;
      while (result.issues && addMissingObjects(tree, result.issues, shape)) result = run(schema, clone(tree));
      const { issues, value } = result;
      if (issues) return { issues: Array.from(issues).flatMap((issue) => toIssues(issue, tree, shape)) };
      const steadied = generated.filledInto(tree, value);
      const again = steadied === undefined ? result : run(schema, steadied);
      return {
        issues: [],
        output: clone(again.issues ? value : again.value),
        mentions: shape.isEmpty ? keysReadBy((copy) => run(schema, copy), given) : (path) => isDescribed(shape, path),
      };
    },
  };
}
