// What dotenv and INI share. Their grammars in sops differ from the usual ones, so they are edited here, row by row.
import type { Change, Path, Tree } from '../../../../types/tree';
import { LINE_COST, lineBudget } from '../../../formats/lines';
import { cannotHold } from '../../../formats/storable';
import { storableChanges } from '../../../formats/verify';
import { readAt } from '../../../tree/access';
import { applyChanges } from '../../../tree/diff';
import { childOf } from '../../../tree/equal';
import { isIndex } from '../../../tree/path';
import { isObject, isTree, PROTO } from '../../../tree/values';
import { MAX_RECIPIENTS, tooManyRecipients } from '../../age/crypt';
import { badMetadata } from '../metadata';
import { notAMap, treeOf, type Comment, type Layout, type Leaf, type MetadataBlock, type Scalar } from '../model';

/** One or more whole lines. Their text is `head + body + tail`, where `body` is the part that may be encrypted. */
export interface Row {
  kind: 'blank' | 'section' | 'comment' | 'value';
  head: string;
  body: string;
  tail: string;
  name?: string;
  /** What `body` means. Decrypting replaces it, by way of `node`. */
  scalar?: Scalar;
  isMetadata?: boolean;
}

interface PlacedRow extends Row {
  start: number;
  node?: Leaf | Comment;
}

export interface RowLayout extends Layout {
  /** Without the metadata. */
  rows: PlacedRow[];
  eol: string;
}

export const blankRow = (text: string): Row => ({ kind: 'blank', head: '', body: '', tail: text });

export const textOf = ({ head, body, tail }: Row): string => head + body + tail;

/** The lines of `text`, each with its line end. A lone CR is part of a value, unless it is all that ends lines. */
export function linesOf(given: string): { content: string; eol: string }[] {
  const budget = lineBudget(given);
  const text = given.includes('\n') ? given : given.replaceAll('\r', '\n');
  budget.spendOnEach(text, '\n', 2 * LINE_COST);
  return (text.match(/[^\n]*\n|[^\n]+/g) ?? []).map((line) => {
    const length = line.length - (line.endsWith('\r\n') ? 2 : line.endsWith('\n') ? 1 : 0);
    return { content: line.slice(0, length), eol: line.slice(length) };
  });
}

function nodeFor({ kind, body, scalar }: Row, start: number): Leaf | Comment | undefined {
  const end = start + body.length;
  if (kind === 'comment') return { kind, start, end, text: scalar?.text ?? body };
  return scalar && { kind: 'leaf', start, end, scalar, isUnusual: true };
}

function metadataIn(rows: readonly Row[], prefix: string): MetadataBlock | undefined {
  if (rows.length === 0) return undefined;
  const nameOf = ({ kind, name = '' }: Row): string => (kind === 'value' ? name.slice(prefix.length) : '');
  return {
    data: unflatten(rows.filter(nameOf).map((row) => [nameOf(row), row.scalar?.text ?? ''])),
    restamped(lastModified, mac) {
      const stamps = new Map(Object.entries({ lastmodified: lastModified, mac }));
      return rows.map((row) => textOf({ ...row, body: stamps.get(nameOf(row)) ?? row.body })).join('');
    },
  };
}

/** Joins rows into a text, gives each its offset, and sets apart the metadata, whose names start with `prefix`. */
export function placeRows(all: readonly Row[], prefix: string): Omit<RowLayout, 'root'> {
  const rows: PlacedRow[] = [];
  let start = 0;
  for (const row of all) {
    if (!row.isMetadata) rows.push({ ...row, start, node: nodeFor(row, start + row.head.length) });
    start += textOf(row).length;
  }
  const eol = all[0]?.tail.endsWith('\r\n') ? '\r\n' : '\n';
  const metadataRows = all.filter((row) => row.isMetadata);
  return { text: all.map(textOf).join(''), rows, eol, metadata: metadataIn(metadataRows, prefix) };
}

/** The rows of a decrypted layout, with what they mean in place of their ciphertext. */
export function openedRows({ rows, eol }: RowLayout, spellComment: (text: string, eol: string) => string): Row[] {
  return rows.map(({ node, ...row }) => {
    const tail = row.tail.endsWith('\n') ? row.tail : row.tail + eol;
    if (node?.kind !== 'comment') return { ...row, tail, scalar: node?.scalar ?? undefined };
    return { ...row, tail, body: spellComment(node.text, eol), scalar: { type: 'comment', text: node.text } };
  });
}

export function intendedRows(opened: Layout, changes: readonly Change[], valueOf: (scalar: Scalar) => unknown): Tree {
  const intended = applyChanges(treeOf(opened.root, valueOf), storableChanges(changes)) ?? {};
  if (!isTree(intended)) throw notAMap();
  return intended;
}

export interface ValueRules {
  holder: string;
  valueOf(scalar: Scalar): unknown;
  /** The scalar that `valueOf` turns back into `text`. */
  scalarFor(text: string): Scalar;
}

export function scalarAt(path: Path, value: unknown, rules: ValueRules): Scalar {
  if (isObject(value)) throw cannotHold(path, Array.isArray(value) ? 'a list' : 'keys nested this deep', rules.holder);
  return rules.scalarFor(String(value));
}

/** A value's row with the value that `values` has for it, or no row if it has none. */
export function updatedRow(row: Row, values: Tree, at: Path, rules: ValueRules): Row[] {
  const { name, scalar } = row;
  if (row.kind !== 'value' || name === undefined || name === PROTO || !scalar) return [row];
  const value = childOf(values, name);
  if (value === undefined) return [];
  return [value === rules.valueOf(scalar) ? row : { ...row, scalar: scalarAt([...at, name], value, rules) }];
}

// dotenv and INI hold the metadata as names such as `age__list_0__map_enc`.

const MOST_STEPS = 8;

export function flatten(value: unknown, name = ''): [name: string, text: string][] {
  if (value === null || value === undefined) return [];
  if (!isObject(value)) return [[name, `${value as string}`]];
  const step = Array.isArray(value) ? '__list_' : '__map_';
  return Object.entries(value).flatMap(([key, child]) => flatten(child, name ? name + step + key : key));
}

function unflatten(fields: readonly (readonly [name: string, text: string])[]): Tree {
  const data: Tree = {};
  for (const [name, text] of fields) {
    const [first = '', ...steps] = name.split(/__(?=map_|list_)/);
    if (steps.length > MOST_STEPS || name.includes(PROTO)) continue;
    let [parent, key] = [data, first];
    for (const step of steps) {
      const isList = step.startsWith('list_');
      const child = readAt(parent, [key]) ?? (parent[key] = isList ? [] : {});
      key = step.slice(step.indexOf('_') + 1);
      if (!isObject(child) || Array.isArray(child) !== isList || (isList && !isIndex(key)))
        throw badMetadata('its names conflict');
      if (isList && Number(key) >= MAX_RECIPIENTS) throw tooManyRecipients();
      parent = child;
    }
    parent[key] = text.replaceAll('\\n', '\n');
  }
  return data;
}
