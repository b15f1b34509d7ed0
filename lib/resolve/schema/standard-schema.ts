import type { StandardIssue, StandardSchema } from '../../../types/resolve';
import type { Path } from '../../../types/tree';
import { usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { clone, isTree } from '../../tree/values';
import { SchemaDocuments } from './documents';
import { declaredIn, missingIssue, unknownIssue, type Issue, type Schema } from './schema';
import { Shape } from './shape';

type Standard = StandardSchema['~standard'] & { jsonSchema?: { input(options: object): object } };

interface Result {
  value?: unknown;
  issues?: readonly (StandardIssue & { keys?: unknown })[];
}

function shapeOf({ jsonSchema }: Standard): Shape {
  // zod and ArkType throw on types that JSON lacks, unless they are told to leave those open.
  const libraryOptions = { unrepresentable: 'any', fallback: ({ base }: { base: unknown }) => base };
  let described: object | undefined;
  try {
    described = jsonSchema?.input({ target: 'draft-2020-12', libraryOptions });
  } catch {
    // A schema that cannot describe itself still validates.
  }
  return new Shape(described && new SchemaDocuments(described));
}

function run(standard: Standard, tree: unknown): Result {
  const result = standard.validate(tree);
  if (!(result instanceof Promise)) return result as Result;
  result.catch(() => undefined);
  throw usageError('The schema is asynchronous, but get() and set() are not. Remove its async checks.');
}

/** The top-level names of a schema that cannot describe itself, found by seeing which it asks an empty object for. */
function namesAskedFor(standard: Standard): Set<unknown> {
  const asked = new Set<unknown>();
  const note = (name: unknown): undefined => void asked.add(name);
  run(standard, new Proxy({}, { has: (_, name) => note(name) ?? false, get: (_, name) => note(name) }));
  return asked;
}

function toIssues(
  { path: segments = [], message, keys }: NonNullable<Result['issues']>[number],
  tree: unknown,
  shape: Shape,
): Issue[] {
  const path: Path = Array.from(segments, (segment) => String(typeof segment === 'object' ? segment.key : segment));
  // zod reports every unknown key of an object in one issue.
  if (Array.isArray(keys) && keys.length > 0) return keys.map((name) => unknownIssue([...path, String(name)]));
  const parent = path.slice(0, -1);
  if (readAt(tree, path) === undefined && isTree(readAt(tree, parent))) return [missingIssue(path)];
  if (path.length > 0 && shape.at(parent).isClosed && !declaredIn(shape, path)) return [unknownIssue(path)];
  return [{ path, kind: 'invalid', text: message, mayQuoteValue: true }];
}

export function standardSchema(schema: StandardSchema): Schema {
  const standard = schema['~standard'] as Standard;
  const shape = shapeOf(standard);
  const asked = shape.isEmpty ? namesAskedFor(standard) : undefined;
  return {
    shape,
    transforms: true,
    declares: (path) => (asked ? asked.has(path[0]) : declaredIn(shape, path)),
    check(tree) {
      // Some libraries write defaults into their input.
      const { issues, value } = run(standard, clone(tree));
      return issues
        ? { issues: Array.from(issues).flatMap((issue) => toIssues(issue, tree, shape)) }
        : { issues: [], output: clone(value) };
    },
  };
}
