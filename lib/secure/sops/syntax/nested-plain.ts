// Between a decrypted YAML or JSON layout and the plain file, which is edited by its own format.
import type { Change, Tree } from '../../../../types/tree';
import { usageError } from '../../../errors';
import { applySplices, lineEndOf, type Splice } from '../../../formats/splice';
import { entriesOf, flowCuts, isCommentItem, METADATA_KEY, reservedKey } from '../model';
import type { Branch, Comment, NestedDialect, Leaf, NestedLayout, Range } from '../model';
import { scalarFor, valueOf } from '../scalars';

/** What confstack makes of a scalar in a plain file, remembered for the length of one pass. */
function plainReader(dialect: NestedDialect, text: string): (leaf: Leaf) => unknown {
  const known = new Map<string, unknown>();
  return ({ start, end }) => {
    const source = text.slice(start, end);
    if (!known.has(source)) known.set(source, (dialect.format().parse(`{"value": ${source} }`) as Tree).value);
    return known.get(source);
  };
}

export function reveal(dialect: NestedDialect, { text, root, cut }: NestedLayout): string {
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

export function draft(dialect: NestedDialect, plainText: string): NestedLayout {
  const layout = dialect.parse(plainText, true);
  if (entriesOf(layout.root).some(({ key }) => key === METADATA_KEY)) throw reservedKey(METADATA_KEY);
  const readPlain = plainReader(dialect, layout.text);
  // Encrypting must not change a value, so confstack's reading wins over Go's.
  const retype = (branch: Branch): void => {
    for (const { value: node } of entriesOf(branch)) {
      if (node.kind !== 'leaf') retype(node);
      else if (node.isUnusual && node.scalar) {
        const value = readPlain(node);
        node.isUnusual = node.scalar.type === 'time' || !Object.is(value, valueOf(node.scalar));
        if (node.isUnusual) node.scalar = scalarFor(value);
      }
    }
  };
  retype(layout.root);
  return layout;
}

export function editPlain(dialect: NestedDialect, opened: NestedLayout, changes: readonly Change[]): NestedLayout {
  const [text, format] = [reveal(dialect, opened), dialect.format()];
  if (changes.length === 0) return draft(dialect, text);
  if (!format.edit) throw usageError('a SOPS file can be saved only in a format that edits in place');
  return draft(dialect, format.edit(text, changes, { spacing: dialect.spacing }));
}
