import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import type { Path, Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { pastStubs } from '../../lazy';
import { SchemaDocuments } from './documents';
import { missingIssue, unknownIssue, type Issue, type Schema } from './schema';
import { Shape } from './shape';

const TYPE_NAMES: Record<string, string> = {
  integer: 'an integer',
  array: 'an array',
  object: 'an object',
  null: 'null',
};

function pathOf({ instancePath }: ErrorObject): Path {
  const unescape = (part: string): string => part.replaceAll('~1', '/').replaceAll('~0', '~');
  return instancePath.split('/').slice(1).map(unescape);
}

function mustBe(errors: readonly ErrorObject[]): string {
  const allowed = errors.flatMap(({ keyword, params }): string[] => {
    if (keyword === 'type') return [params.type as string].flat().map((type) => TYPE_NAMES[type] ?? `a ${type}`);
    return ((params.allowedValues as unknown[] | undefined) ?? [params.allowedValue]).map((value) =>
      JSON.stringify(value),
    );
  });
  const distinct = [...new Set(allowed)];
  return distinct.length > 2 ? `must be one of ${distinct.join(', ')}` : `must be ${distinct.join(' or ')}`;
}

const isMismatch = ({ keyword }: ErrorObject): boolean => ['type', 'enum', 'const'].includes(keyword);

function toIssue(error: ErrorObject): Issue {
  const path = pathOf(error);
  const params = error.params as Record<string, string | undefined>;
  const [missingProperty, unknown] = [params.missingProperty, params.additionalProperty ?? params.unevaluatedProperty];
  if (missingProperty !== undefined) return missingIssue([...path, missingProperty]);
  if (unknown !== undefined) return unknownIssue([...path, unknown]);
  if (error.propertyName !== undefined)
    return { path: [...path, error.propertyName], kind: 'invalid', text: 'is not an allowed name' };
  const message = error.keyword === 'false schema' ? 'is not allowed' : error.message;
  const text = isMismatch(error) ? mustBe([error]) : message;
  return { path, kind: 'invalid', text: (text ?? 'is not valid').replace('must NOT', 'must not') };
}

type Found = [ErrorObject, Issue[]];

/** The issues of the only branch that the value's type or its tag, such as `kind: 's3'`, does not rule out. */
function issuesOfChosenBranch(union: ErrorObject, branchErrors: Found[], documents: SchemaDocuments): Issue[] {
  const depth = pathOf(union).length;
  const rulesOut = ([error]: Found): boolean =>
    isMismatch(error) && pathOf(error).length <= (error.keyword === 'type' ? depth : depth + 1);
  const [chosen = [], ...rivals] = (union.schema as unknown[])
    .map((branch) => documents.reach(branch))
    .map((holds) => branchErrors.filter(([error]) => holds(error.parentSchema)))
    .filter((errors) => !errors.some(rulesOut));
  return rivals.length === 0 ? chosen.flatMap(([, issues]) => issues) : [];
}

/** One `anyOf` or `oneOf` gives an error for each branch. Keep those of the one branch that fits, or else sum them up. */
function unionIssues(union: ErrorObject, branchErrors: Found[], documents: SchemaDocuments): Issue[] {
  const path = pathOf(union);
  const mismatches = branchErrors
    .map(([error]) => error)
    .filter((error) => error.instancePath === union.instancePath && isMismatch(error));
  const others = branchErrors.filter(([error]) => !mismatches.includes(error)).flatMap(([, issues]) => issues);
  if (union.params.passingSchemas)
    return [{ path, kind: 'invalid', text: 'fits more than one of the forms that the schema allows' }];
  if (others.length === 0 && mismatches.length > 0) return [{ path, kind: 'invalid', text: mustBe(mismatches) }];
  const ruledOut = new Set(mismatches.map((error) => error.parentSchema));
  if (others.length > 0 && (union.schema as unknown[]).length - ruledOut.size === 1) return others;
  const chosen = issuesOfChosenBranch(union, branchErrors, documents);
  if (chosen.length > 0) return chosen;
  const reasons = new Set(others.map((issue) => `${issue.path.slice(path.length).join(':') || 'it'} ${issue.text}`));
  const text = `fits none of the forms that the schema allows (${[...reasons].slice(0, 4).join('; ')})`;
  return [{ path, kind: others.some(({ kind }) => kind === 'missing') ? 'missing' : 'invalid', text }];
}

function issuesFromAjv(errors: readonly ErrorObject[], documents: SchemaDocuments): Issue[] {
  const found: Found[] = [];
  for (const error of errors) {
    if (error.keyword === 'if' || error.keyword === 'propertyNames') continue;
    if (!['anyOf', 'oneOf', 'contains'].includes(error.keyword)) {
      found.push([error, [toIssue(error)]]);
      continue;
    }
    // The errors of a union's branches, and of the items that `contains` tried, come just before its own.
    const holds = documents.reach(error.schema);
    const isOutside = ([{ instancePath, parentSchema }]: Found): boolean =>
      !`${instancePath}/`.startsWith(`${error.instancePath}/`) || !holds(parentSchema);
    const branchErrors = found.splice(found.findLastIndex(isOutside) + 1);
    found.push([error, error.keyword === 'contains' ? [toIssue(error)] : unionIssues(error, branchErrors, documents)]);
  }
  return found.flatMap(([, issues]) => issues);
}

function validatorClass({ root, hasItemLists }: SchemaDocuments): typeof Ajv {
  const draft = typeof root.$schema === 'string' ? root.$schema : '';
  if (/draft-0[34]/.test(draft))
    throw usageError('JSON Schema draft-04 and older are not supported. Use draft-07 or 2020-12.');
  if (/draft-0/.test(draft)) return (require('ajv') as typeof import('ajv')).Ajv;
  if (draft.includes('2019') || (!draft && hasItemLists))
    return (require('ajv/dist/2019') as typeof import('ajv/dist/2019')).Ajv2019;
  return (require('ajv/dist/2020') as typeof import('ajv/dist/2020')).Ajv2020;
}

function compileValidator(documents: SchemaDocuments): ValidateFunction {
  const Validator = validatorClass(documents);
  const ajv = new Validator({
    allErrors: true,
    strict: false,
    strictNumbers: true,
    logger: false,
    ownProperties: true,
    verbose: true,
    // Optimising the generated code takes longer than it saves on a configuration, which is checked a few times.
    code: { optimize: false },
  });
  (require('ajv-formats') as typeof import('ajv-formats')).default(ajv);
  // One draft, the root's, applies to every file. With ajv's own `$async`, every check would seem to pass.
  const withoutDraft = ({ $schema, $async, ...schema }: Tree): Tree => schema;
  try {
    const ids = new Set<unknown>();
    for (const [address, schema] of documents.files) {
      // A file that is reached by two addresses is registered once, and referred to from the other.
      ajv.addSchema(ids.has(schema.$id) ? { $ref: schema.$id } : withoutDraft(schema), address);
      ids.add(schema.$id);
    }
    return ajv.getSchema(documents.root.$id as string) as ValidateFunction;
  } catch (error) {
    throw usageError(`The JSON Schema is not valid: ${(error as Error).message}`, { cause: error });
  }
}

/** The validator is slow to load, and reading needs only the shape, so it is compiled by the first check. */
export function jsonSchema(source: string | object): Schema {
  const documents = new SchemaDocuments(source);
  const shape = new Shape(documents);
  let validate: ValidateFunction | undefined;
  return {
    shape,
    transforms: false,
    declares: (path) => shape.declares(path),
    check(tree) {
      validate ??= pastStubs(() => compileValidator(documents));
      return { issues: validate(tree) ? [] : issuesFromAjv(validate.errors ?? [], documents) };
    },
  };
}
