import type { Path } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { PROTO } from '../../tree/values';
import { alignedEntries, rewriteList, type BracketEntry, type Spot } from '../brackets/rewrite';
import type { Storable } from '../storable';
import { tomlValueOf, type Pair, type Table, type TomlNode } from './document';
import { isTable, writeLike, writePair, writeTomlValue, type StorableTable, type TomlStyle } from './write';

export interface TomlSource {
  text: string;
  style: TomlStyle;
}

/** Whether a table that only its keys bring about can go on holding `value`. An empty one must be written out. */
export function canStay(table: Table, value: unknown): value is StorableTable {
  return isTable(value) && (table.origin === 'whole' || Object.keys(value).length > 0);
}

function arrayEntries(
  source: TomlSource,
  { items = [], value: old }: TomlNode,
  value: Storable[],
  path: Path,
): BracketEntry[] {
  return alignedEntries(old as unknown[], value, (index, oldIndex, spot) => {
    const [item, child, at] = [items[oldIndex ?? -1], value[index] as Storable, [...path, `${index}`]];
    return item ? rewriteValue(source, item.node, child, at, spot) : writeTomlValue(child, at, source.style);
  });
}

function tableEntries(
  source: TomlSource,
  pairs: readonly Pair[],
  table: Table,
  value: StorableTable,
  path: Path,
): BracketEntry[] {
  const { text, style } = source;
  const added: BracketEntry[] = [];
  const staying = new Set<Pair>();
  const visit = ({ children }: Table, wanted: StorableTable, prefix: Path): void => {
    for (const [name, child] of Object.entries(wanted)) {
      const [old, keys] = [children.get(name), [...prefix, name]];
      if (old?.kind === 'pair') staying.add(old);
      else if (old?.kind === 'table' && (canStay(old, child) || isEqual(tomlValueOf(old), child)))
        visit(old, child as StorableTable, keys);
      else added.push({ old: undefined, write: () => writePair(keys, child, [...path, ...keys], style) });
    }
  };
  visit(table, value, []);
  const kept = pairs.flatMap((pair, old): BracketEntry[] => {
    const { start, keys, node } = pair;
    if (keys.includes(PROTO)) return [{ old, write: () => text.slice(start, node.end) }];
    const write = (spot: Spot): string =>
      text.slice(start, node.start) +
      rewriteValue(source, node, readAt(value, keys) as Storable, [...path, ...keys], spot);
    return staying.has(pair) ? [{ old, write }] : [];
  });
  return [...kept, ...added];
}

/** The text for `value` that differs least from that of `node`. */
export function rewriteValue(
  source: TomlSource,
  node: TomlNode,
  value: Storable,
  path: Path,
  { indent }: Spot,
): string {
  const { text, style } = source;
  const { items = [], table } = node;
  const oldText = text.slice(node.start, node.end);
  if (isEqual(node.value, value)) return oldText;
  let entries: BracketEntry[];
  if (Array.isArray(node.value) && Array.isArray(value)) entries = arrayEntries(source, node, value, path);
  else if (table && isTable(value)) entries = tableEntries(source, items, table, value, path);
  else return writeLike(oldText, value, path, style);
  const listStyle = { eol: style.eol, step: style.indent || '  ', space: ' ', padding: table ? ' ' : '' };
  return rewriteList(text, { ...node, items }, entries, { indent, spread: false }, listStyle);
}
