// What YAML and JSON share: their metadata is one entry of the root.
import type { Format } from '../../../../types/format';
import type { Tree } from '../../../../types/tree';
import { usageError } from '../../../errors';
import { applySplices, lineEndOf, type Splice } from '../../../formats/splice';
import { isTree } from '../../../tree/values';
import { badMetadata } from '../metadata';
import { entriesOf, isCommentItem, METADATA_KEY, reservedKey, treeOf } from '../model';
import type { Branch, Comment, Entry, Layout, Leaf, MetadataBlock, Range, Scalar, Syntax } from '../model';
import { scalarFor, valueOf } from '../scalars';

interface NestedLayout extends Layout {
  /** What to remove to be rid of the metadata. */
  cut?: Range;
}

/** What sets YAML and JSON apart. */
interface NestedDialect {
  format(): Format;
  /** The indentation that sops would give a new file. */
  spacing: number | string;
  /** The root still holds any metadata. Text that is `isPlain` may be rewritten into what sops can read. */
  parse(text: string, isPlain: boolean): Layout;
  spell(scalar: Scalar, leaf: Leaf): string;
  /** A spelling for people, where there is a better one than `spell` gives. */
  display?(scalar: Scalar, leaf: Leaf, parent: Branch, text: string): string | undefined;
  /** Adds `block`, or else `data`, to a root that is not in braces. */
  attachBlock?(draft: Layout, data: Tree, block: string | undefined): Splice;
}

/** Removes entries of a collection in brackets, each with one comma. */
function flowCuts(entries: readonly Entry[], isCut: (entry: Entry) => boolean): Range[] {
  const lastKept = entries.findLastIndex((entry) => !isCut(entry));
  return entries.flatMap((entry, index) => {
    if (!isCut(entry)) return [];
    if (index < lastKept) return { start: entry.start, end: (entries[index + 1] as Entry).start };
    return { start: entries[index - 1]?.value.end ?? entry.start, end: entry.value.end };
  });
}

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

export function nestedSyntax(dialect: NestedDialect): Syntax {
  return {
    textual: false,
    read: (text) => splitOffMetadata(dialect.parse(text, false)),
    draft: (text) => draft(dialect, text, true),
    reveal: (opened) => reveal(dialect, opened),
    // The plain file is edited by its own format, and then read as a draft.
    edit(opened, changes) {
      const [text, format] = [reveal(dialect, opened), dialect.format()];
      if (changes.length === 0) return draft(dialect, text);
      if (!format.edit) throw usageError('a SOPS file can be saved only in a format that edits in place');
      return draft(dialect, format.edit(text, changes, { spacing: dialect.spacing }));
    },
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

/** What confstack makes of a scalar in a plain file, remembered for the length of one pass. */
function plainReader(dialect: NestedDialect, text: string): (leaf: Leaf) => unknown {
  const known = new Map<string, unknown>();
  return ({ start, end }) => {
    const source = text.slice(start, end);
    if (!known.has(source)) known.set(source, (dialect.format().parse(`{"value": ${source} }`) as Tree).value);
    return known.get(source);
  };
}

function reveal(dialect: NestedDialect, { text, root, cut }: NestedLayout): string {
  const [eol, readPlain] = [lineEndOf(text), plainReader(dialect, text)];
  const splices: Splice[] = cut ? [{ ...cut, text: '' }] : [];
  const put = ({ start, end }: Range, replacement: string): unknown => splices.push({ start, end, text: replacement });
  const commentLines = (comment: Pick<Comment, 'text'>): string => comment.text.replace(/\r\n?|\n/g, `${eol}#`);

  const revealLeaf = (leaf: Leaf, parent: Branch): void => {
    const { scalar, ciphertext } = leaf;
    if (!scalar || !(ciphertext || (leaf.isUnusual && readPlain(leaf) !== valueOf(scalar)))) return;
    put(leaf, dialect.display?.(scalar, leaf, parent, text) ?? dialect.spell(scalar, leaf));
    if (leaf.rest) put(leaf.rest, '');
  };
  const revealBranch = (branch: Branch): void => {
    const entries = entriesOf(branch);
    if (branch.inFlow) for (const range of flowCuts(entries, isCommentItem)) put(range, '');
    const standsForList = entries.every(isCommentItem) ? entries[0] : undefined;
    for (const item of branch.items) {
      if (item.kind === 'comment') {
        if (item.ciphertext) put(item, commentLines(item));
      } else if (item.value.kind !== 'leaf') revealBranch(item.value);
      else if (item.value.scalar?.type !== 'comment') revealLeaf(item.value, branch);
      else if (!branch.inFlow) {
        put(
          { start: item.start, end: item.value.end },
          `${item === standsForList ? ' [] ' : ''}#${commentLines(item.value.scalar)}`,
        );
      }
    }
  };
  revealBranch(root);
  return applySplices(text, splices);
}

/** `isTyped` says that a person wrote the text, and not the format's editor. */
function draft(dialect: NestedDialect, plainText: string, isTyped = false): NestedLayout {
  const layout = dialect.parse(plainText, true);
  if (entriesOf(layout.root).some(({ key }) => key === METADATA_KEY)) throw reservedKey(METADATA_KEY);
  const readPlain = plainReader(dialect, layout.text);
  // A value that was set stays that value. A typed number, such as 0644, stays the number that sops took it for.
  const retype = (branch: Branch): void => {
    for (const { value: node } of entriesOf(branch)) {
      if (node.kind !== 'leaf') retype(node);
      else if (node.isUnusual && node.scalar) {
        const value = readPlain(node);
        const isGoNumber =
          node.scalar.type === 'int' ||
          (node.scalar.type === 'float' && layout.text.slice(node.start, node.end).includes('_'));
        if (isTyped && isGoNumber && value !== valueOf(node.scalar)) continue;
        node.isUnusual = node.scalar.type === 'time' || !Object.is(value, valueOf(node.scalar));
        if (node.isUnusual) node.scalar = scalarFor(value);
      }
    }
  };
  retype(layout.root);
  return layout;
}
