// What YAML and JSON share: their metadata is one entry of the root.
import type { Tree } from '../../../../types/tree';
import { applySplices, lineEndOf, type Splice } from '../../../formats/splice';
import { isTree } from '../../../tree/values';
import { badMetadata } from '../metadata';
import { entriesOf, flowCuts, METADATA_KEY } from '../model';
import type { NestedDialect, Entry, Layout, MetadataBlock, NestedLayout, Range, Syntax } from '../model';
import { valueOf } from '../scalars';
import { treeOf } from '../tree';
import { draft, reveal, editPlain } from './nested-plain';

function metadataIn(text: string, entry: Entry, range: Range): MetadataBlock {
  const data = treeOf(entry.value, valueOf);
  if (entry.value.kind === 'leaf' || !isTree(data)) throw badMetadata('it is not a map');
  const fields = entriesOf(entry.value);
  const put = (name: string, value: string): Splice[] =>
    fields
      .filter(({ key }) => key === name)
      .map(({ value: { start, end } }) => ({ start: start - range.start, end: end - range.start, text: value }));
  const block = text.slice(range.start, range.end);
  return {
    data,
    restamped: (lastModified, mac) =>
      applySplices(block, [
        ...put('lastmodified', `"${lastModified}"`),
        ...put('mac', entry.value.inFlow ? `"${mac}"` : mac),
      ]),
  };
}

function splitOffMetadata({ text, root }: Layout): NestedLayout {
  const entries = entriesOf(root);
  const entry = entries.find(({ key }) => key === METADATA_KEY);
  if (!entry) return { text, root };
  const lineEnd = text.indexOf('\n', entry.value.end) + 1 || text.length;
  const range = root.inFlow
    ? { start: entry.start, end: entry.value.end }
    : { start: entry.start - (root.column ?? 0), end: lineEnd };
  const cut = root.inFlow ? (flowCuts(entries, (other) => other === entry)[0] as Range) : range;
  const items = root.items.filter((item) => item.start < cut.start || item.start >= cut.end);
  return { text, root: { ...root, items }, cut, metadata: metadataIn(text, entry, range) };
}

function attachInBraces({ text, root }: Layout, data: Tree, block: string | undefined): Splice {
  const [entries, eol] = [entriesOf(root), lineEndOf(text)];
  const first = entries[0];
  const gap = first && text.slice(text.slice(0, first.start).trimEnd().length, first.start);
  const lead = gap ?? `${eol}\t`;
  const indent = lead.includes('\n') ? lead.slice(lead.lastIndexOf('\n') + 1) : '';
  const entry = block ?? `"${METADATA_KEY}": ${JSON.stringify(data, null, indent).replaceAll('\n', eol + indent)}`;
  const at = entries.at(-1)?.value.end ?? root.start + 1;
  const closing = root.end - root.start === '{}'.length ? eol : '';
  return { start: at, end: at, text: `${first ? ',' : ''}${lead}${entry}${closing}` };
}

export function nestedSyntax(dialect: NestedDialect): Syntax<NestedLayout> {
  return {
    textual: false,
    read: (text) => splitOffMetadata(dialect.parse(text, false)),
    draft: (text) => draft(dialect, text),
    reveal: (opened) => reveal(dialect, opened),
    edit: (opened, changes) => editPlain(dialect, opened, changes),
    valueOf,
    spell: (scalar, leaf) => dialect.spell(scalar, leaf),
    attach(layout, data, kept) {
      const [root, oldRoot] = [layout.root, kept?.opened.root];
      const block = root.inFlow === oldRoot?.inFlow && root.column === oldRoot?.column ? kept?.block : undefined;
      return root.inFlow || !dialect.attachBlock
        ? attachInBraces(layout, data, block)
        : dialect.attachBlock(layout, data, block);
    },
  };
}

/** Digits that every reader takes for this float, and not for a long integer. */
export function spellFloat(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  return Number.isInteger(value) && !Number.isSafeInteger(value) ? value.toExponential() : `${value}`;
}
