import type { Ajv, ValidateFunction } from 'ajv';
import type { Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { issuesFromAjv } from './ajv-issues';
import { SchemaDocuments } from './documents';
import { declaredIn, type Schema } from './schema';
import { Shape } from './shape';

function validatorClass({ root, hasItemLists }: SchemaDocuments): typeof Ajv {
  const draft = typeof root.$schema === 'string' ? root.$schema : '';
  if (/draft-0[34]/.test(draft))
    throw usageError('JSON Schema draft-04 and older are not supported. Use draft-07 or 2020-12.');
  if (/draft-0/.test(draft)) return (require('ajv') as typeof import('ajv')).Ajv;
  if (draft.includes('2019') || (!draft && hasItemLists))
    return (require('ajv/dist/2019') as typeof import('ajv/dist/2019')).Ajv2019;
  return (require('ajv/dist/2020') as typeof import('ajv/dist/2020')).Ajv2020;
}

function compile(documents: SchemaDocuments): ValidateFunction {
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
    declares: (path) => declaredIn(shape, path),
    check(tree) {
      validate ??= compile(documents);
      return { issues: validate(tree) ? [] : issuesFromAjv(validate.errors ?? [], documents) };
    },
  };
}
