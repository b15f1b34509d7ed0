import type { Format, Locator } from '../../types/format';
import { clone, PROTO } from '../tree/values';
import { locatorOver } from './positions';
import { editYaml, stringify } from './yaml/edit';
import { isEmpty, resolved, type YamlEntry, type YamlNode, type YamlSource } from './yaml/nodes';
import { readSource } from './yaml/read';

/** The entries of a value, after those that its merge key brings in. Of two with one name, the later is in force. */
function entriesOf(written: YamlNode): YamlEntry[] {
  const node = resolved(written);
  if (node.kind === 'scalar') return [];
  const merge = node.entries.find(({ isMerge }) => isMerge);
  const merged = merge && resolved(merge.node);
  const sources = merged?.kind === 'seq' ? merged.entries.map((entry) => entry.node) : merged ? [merged] : [];
  const own = node.entries.filter(({ isMerge, name }) => !isMerge && name !== PROTO);
  return sources.toReversed().flatMap(entriesOf).concat(own);
}

/** A value that came through a merge key, or lies inside an alias, is found where its anchor writes it. */
function locator({ text, root }: YamlSource): Locator {
  return locatorOver<Pick<YamlEntry, 'start' | 'node'>>(
    text,
    isEmpty(root) ? undefined : { start: root.start, node: root },
    ({ node }) => entriesOf(node).map((entry) => [entry.name, entry]),
    ({ start, node }) => (isEmpty(node) ? start : node.start),
  );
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
