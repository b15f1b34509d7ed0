// Words a validator's failures as problems with keys, one for each cause.
import type { Tree } from '../../../../types/tree';
import { startsWith } from '../../../tree/path';
import type { SchemaDocuments } from '../documents';
import { missingIssue, unknownIssue, type Issue } from '../schema';
import type { KeywordFailure } from './evaluate';
import { allowedTypes } from './keywords';

const TYPE_NAMES: Record<string, string> = {
  integer: 'an integer',
  array: 'an array',
  object: 'an object',
  null: 'null',
};

function mustBe(failures: readonly KeywordFailure[]): string {
  const allowed = failures.flatMap(({ keyword, node }): string[] => {
    const { type, enum: choices, const: only } = node as Tree;
    if (keyword === 'type') {
      const types = Array.isArray(type) ? allowedTypes(node as Tree) : [type as string];
      return types.map((name) => TYPE_NAMES[name] ?? `a ${name}`);
    }
    return (keyword === 'enum' ? (choices as unknown[]) : [only]).map((value) => JSON.stringify(value));
  });
  const distinct = [...new Set(allowed)];
  return distinct.length > 2 ? `must be one of ${distinct.join(', ')}` : `must be ${distinct.join(' or ')}`;
}

const isMismatch = ({ keyword }: KeywordFailure): boolean => ['type', 'enum', 'const'].includes(keyword);

function toIssue(failure: KeywordFailure): Issue {
  const { path, missing, unknown, propertyName, node, message } = failure;
  if (missing !== undefined) return missingIssue([...path, missing]);
  if (unknown !== undefined) return unknownIssue([...path, unknown]);
  if (propertyName !== undefined)
    return { path: [...path, propertyName], kind: 'invalid', text: 'is not an allowed name' };
  const text = isMismatch(failure) ? mustBe([failure]) : node === false ? 'is not allowed' : message;
  return { path, kind: 'invalid', text: text.replace('must NOT', 'must not') };
}

type Found = [KeywordFailure, Issue[]];

const heldBy = ({ node, keyword }: KeywordFailure): unknown => (node as Tree)[keyword];

/** The issues of the only branch that the value's type or its tag, such as `kind: 's3'`, does not rule out. */
function issuesOfChosenBranch(union: KeywordFailure, inBranches: Found[], documents: SchemaDocuments): Issue[] {
  const depth = union.path.length;
  const rulesOut = ([failure]: Found): boolean =>
    isMismatch(failure) && failure.path.length <= (failure.keyword === 'type' ? depth : depth + 1);
  const [chosen = [], ...rivals] = (heldBy(union) as unknown[])
    .map((branch) => documents.reach(branch))
    .map((holds) => inBranches.filter(([{ node }]) => holds(node)))
    .filter((found) => !found.some(rulesOut));
  return rivals.length === 0 ? chosen.flatMap(([, issues]) => issues) : [];
}

/** One `anyOf` or `oneOf` gives a failure for each branch. Keep those of the one branch that fits, or else sum them up. */
function unionIssues(union: KeywordFailure, inBranches: Found[], documents: SchemaDocuments): Issue[] {
  const { path } = union;
  const mismatches = inBranches
    .map(([failure]) => failure)
    .filter((failure) => failure.path.length === path.length && isMismatch(failure));
  const others = inBranches.filter(([failure]) => !mismatches.includes(failure)).flatMap(([, issues]) => issues);
  if (union.isAmbiguous)
    return [{ path, kind: 'invalid', text: 'fits more than one of the forms that the schema allows' }];
  if (others.length === 0 && mismatches.length > 0) return [{ path, kind: 'invalid', text: mustBe(mismatches) }];
  const ruledOut = new Set(mismatches.map(({ node }) => node));
  if (others.length > 0 && (heldBy(union) as unknown[]).length - ruledOut.size === 1) return others;
  const chosen = issuesOfChosenBranch(union, inBranches, documents);
  if (chosen.length > 0) return chosen;
  const reasons = new Set(others.map((issue) => `${issue.path.slice(path.length).join(':') || 'it'} ${issue.text}`));
  const text = `fits none of the forms that the schema allows (${[...reasons].slice(0, 4).join('; ')})`;
  return [{ path, kind: others.some(({ kind }) => kind === 'missing') ? 'missing' : 'invalid', text }];
}

export function issuesOf(failures: readonly KeywordFailure[], documents: SchemaDocuments): Issue[] {
  const found: Found[] = [];
  for (const failure of failures) {
    if (!['anyOf', 'oneOf', 'contains'].includes(failure.keyword)) {
      found.push([failure, [toIssue(failure)]]);
      continue;
    }
    // The failures of a union's branches, and of the items that `contains` tried, come just before its own.
    const holds = documents.reach(heldBy(failure));
    const isOutside = ([{ path, node }]: Found): boolean => !startsWith(path, failure.path) || !holds(node);
    const inBranches = found.splice(found.findLastIndex(isOutside) + 1);
    const issues = failure.keyword === 'contains' ? [toIssue(failure)] : unionIssues(failure, inBranches, documents);
    found.push([failure, issues]);
  }
  return found.flatMap(([, issues]) => issues);
}
