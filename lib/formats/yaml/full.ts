// All that needs the `yaml` package.
import type { Locator } from '../../../types/format';
import { clone } from '../../tree/values';
import { locatorOver } from '../positions';
import { allEntriesOf, isEmpty, type YamlEntry, type YamlSource } from './nodes';
import { keptSource, readFullSource } from './read';

export { carryYaml } from './carry';
export { aliasCopies } from './copies';
export { editYaml, stringify } from './edit';
export { documentTexts, oneDocumentOf } from './stream';

/** A value that came through a merge key, or lies inside an alias, is found where its anchor writes it. */
function locator({ text, root }: YamlSource): Locator {
  return locatorOver<Pick<YamlEntry, 'start' | 'node'>>(
    text,
    isEmpty(root) ? undefined : { start: root.start, node: root },
    ({ node }) => allEntriesOf(node).map((entry) => [entry.name, entry]),
    ({ start, node }) => (isEmpty(node) ? start : node.start),
  );
}

export function readFullYaml(text: string): unknown {
  const { root, hasAliases } = readFullSource(text);
  return hasAliases ? clone(root.value) : root.value;
}

export function locateInYaml(text: string): Locator {
  return locator(keptSource(text));
}
