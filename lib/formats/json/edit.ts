import type { EditOptions } from '../../../types/format';
import type { Change, Path } from '../../../types/tree';
import { isEqual } from '../../tree/equal';
import { isTree, PROTO } from '../../tree/values';
import { asRead, type Storable } from '../storable';
import { verifyEdit } from '../verify';
import { intendedTree, staysInteger } from '../brackets/intended';
import { alignedEntries, rewriteList, type BracketEntry, type Spot } from '../brackets/rewrite';
import { parseJson, readJson, type JsonNode } from './syntax';
import { colonOf, jsonStyleOf, writeJsonValue, type JsonStyle } from './write';

interface Source {
  text: string;
  style: JsonStyle;
}

function arrayEntries(
  source: Source,
  { items = [], value: old }: JsonNode,
  value: Storable[],
  path: Path,
): BracketEntry[] {
  return alignedEntries(old as unknown[], value, (index, oldIndex, spot) => {
    const [item, child, at] = [items[oldIndex ?? -1], value[index] as Storable, [...path, `${index}`]];
    return item ? rewrite(source, item.node, child, at, spot) : writeJsonValue(child, at, spot, source.style);
  });
}

/** Of a repeated key, the last is edited and all are removed. */
function objectEntries(source: Source, node: JsonNode, value: Record<string, Storable>, path: Path): BracketEntry[] {
  const { text, style } = source;
  const items = node.items ?? [];
  const inForce = new Map(items.map((item) => [item.name, item]));
  const entries: BracketEntry[] = [];
  for (const [old, item] of items.entries()) {
    const { start, name, node: child } = item;
    if (name !== PROTO && !Object.hasOwn(value, name)) continue;
    const write = (spot: Spot): string =>
      name !== PROTO && inForce.get(name) === item
        ? text.slice(start, child.start) + rewrite(source, child, value[name] as Storable, [...path, name], spot)
        : text.slice(start, child.end);
    entries.push({ old, write });
  }
  const colon = colonOf(text, node) ?? style.colon;
  for (const [name, child] of Object.entries(value)) {
    if (inForce.has(name)) continue;
    const write = (spot: Spot): string =>
      JSON.stringify(name) + colon + writeJsonValue(child, [...path, name], spot, style);
    entries.push({ old: undefined, write });
  }
  return entries;
}

/** The text for `value` that differs least from that of `node`. */
function rewrite(source: Source, node: JsonNode, value: Storable, path: Path, spot: Spot): string {
  const { text, style } = source;
  const oldText = text.slice(node.start, node.end);
  if (isEqual(node.value, value)) return oldText;
  let entries: BracketEntry[];
  if (Array.isArray(node.value) && Array.isArray(value)) entries = arrayEntries(source, node, value, path);
  else if (isTree(node.value) && isTree(value)) entries = objectEntries(source, node, value, path);
  else return staysInteger(oldText, value) ? value : writeJsonValue(value, path, spot, style);
  return rewriteList(text, { ...node, items: node.items ?? [] }, entries, spot, style);
}

export function editJson(
  text: string,
  changes: readonly Change[],
  { spacing, trailingCommas }: EditOptions & { trailingCommas: boolean },
): string {
  const root = readJson(text, trailingCommas);
  const intended = intendedTree(root ? root.value : {}, changes);
  const style = jsonStyleOf(text, root, spacing);
  const spot = { indent: '', spread: true };
  let edited: string;
  if (root) {
    edited = text.slice(0, root.start) + rewrite({ text, style }, root, intended, [], spot) + text.slice(root.end);
  } else {
    const comments = text.trim() === '' ? '' : text + (/[\r\n]$/.test(text) ? '' : style.eol);
    if (comments !== '' && isEqual(intended, {})) return text;
    edited = comments + writeJsonValue(intended, [], spot, style) + style.eol;
  }
  verifyEdit(asRead(intended), () => parseJson(edited, trailingCommas), changes, 'JSON');
  return edited;
}
