import type { Format, Locator } from '../../types/format';
import { clone } from '../tree/values';
import { locatorOver } from './positions';
import { carryYaml } from './yaml/carry';
import { aliasCopies } from './yaml/copies';
import { editYaml, stringify } from './yaml/edit';
import { allEntriesOf, isEmpty, type YamlEntry, type YamlSource } from './yaml/nodes';
import { keptSource, readSource } from './yaml/read';
import { oneDocumentOf } from './yaml/stream';

/** A value that came through a merge key, or lies inside an alias, is found where its anchor writes it. */
function locator({ text, root }: YamlSource): Locator {
  return locatorOver<Pick<YamlEntry, 'start' | 'node'>>(
    text,
    isEmpty(root) ? undefined : { start: root.start, node: root },
    ({ node }) => allEntriesOf(node).map((entry) => [entry.name, entry]),
    ({ start, node }) => (isEmpty(node) ? start : node.start),
  );
}

const singleDocument = {
  parse(text): unknown {
    const { root, hasAliases } = readSource(text);
    return hasAliases ? clone(root.value) : root.value;
  },
  locate: (text) => locator(keptSource(text)),
  copies: aliasCopies,
  stringify,
  edit: editYaml,
  carry: carryYaml,
  sopsType: 'yaml',
} satisfies Format;

export const yaml: Format = {
  ...singleDocument,
  // `this` may be a program's copy of the format, with methods of its own.
  forFile({ document }) {
    return document === undefined ? this : oneDocumentOf({ ...singleDocument, ...this }, document);
  },
};
