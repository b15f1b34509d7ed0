import type { PlainDocument, SealedFile } from '../../types/document';
import type { Tree } from '../../types/tree';
import { isTree, namesOf } from '../tree/values';

// The file that people see, as named entries. A list of variables has no nesting, so there an entry is the text
// `alg:…,value:…`.

const isFlat = (document: PlainDocument): boolean => document.format.variables !== undefined;

function fieldsIn(text: unknown): unknown {
  if (typeof text !== 'string' || !text.startsWith('alg:')) return text;
  const fields = text.split(',').map((field) => field.split(':'));
  return fields.every((field) => field.length === 2) ? Object.fromEntries(fields) : text;
}

/** Undefined when the root is not an object. */
export function readEntries(sealed: SealedFile): Tree | undefined {
  const document = sealed.plain();
  const tree = document.tree;
  if (!isTree(tree)) return undefined;
  return isFlat(document) ? Object.fromEntries(namesOf(tree).map((name) => [name, fieldsIn(tree[name])])) : tree;
}

/** An entry as `document` can hold it. */
export function asWritten(document: PlainDocument, entry: object | undefined): unknown {
  if (!entry || !isFlat(document)) return entry;
  return Object.entries(entry)
    .map((field) => field.join(':'))
    .join(',');
}

/** The top-level values that `isEncrypted` does not claim. */
export function readableEntries(sealed: SealedFile, isEncrypted: (entry: unknown) => boolean): Tree {
  const entries = readEntries(sealed) ?? {};
  const names = namesOf(entries).filter((name) => !isEncrypted(entries[name]));
  return Object.fromEntries(names.map((name) => [name, entries[name]]));
}
