import type { Format, Locator } from '../../types/format';
import { clone, PROTO } from '../tree/values';
import { positionFinder } from './positions';
import { editYaml, stringify } from './yaml/edit';
import { isEmpty, resolved, type YamlEntry, type YamlNode, type YamlSource } from './yaml/nodes';
import { readSource } from './yaml/read';

/** A value that came through a merge key, or lies inside an alias, is found where its anchor writes it. */
function locator({ text, root }: YamlSource): Locator {
  const positionAt = positionFinder(text);
  const indexes = new Map<YamlNode, Map<string, YamlEntry>>();

  function entriesOf(written: YamlNode): Map<string, YamlEntry> {
    const node = resolved(written);
    let index = indexes.get(node);
    if (index) return index;
    indexes.set(node, (index = new Map<string, YamlEntry>()));
    if (node.kind === 'scalar') return index;
    for (const entry of node.entries) if (!entry.isMerge && entry.name !== PROTO) index.set(entry.name, entry);
    const merge = node.entries.find(({ isMerge }) => isMerge);
    const merged = merge && resolved(merge.node);
    const sources = merged?.kind === 'seq' ? merged.entries.map((entry) => entry.node) : merged ? [merged] : [];
    for (const source of sources) {
      for (const [name, entry] of entriesOf(source)) if (!index.has(name)) index.set(name, entry);
    }
    return index;
  }

  return (path) => {
    let node = root;
    let entry: YamlEntry | undefined;
    for (const name of path) {
      entry = entriesOf(node).get(name);
      if (!entry) return undefined;
      node = entry.node;
    }
    if (!isEmpty(node)) return positionAt(node.start);
    return entry && positionAt(entry.start);
  };
}

export const yaml: Format = {
  parse(text) {
    const { root, hasAliases } = readSource(text);
    return hasAliases ? clone(root.value) : root.value;
  },
  locate: (text) => locator(readSource(text)),
  stringify,
  edit: editYaml,
  sopsType: 'yaml',
};
