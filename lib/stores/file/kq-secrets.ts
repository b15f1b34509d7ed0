import type { Document, SealedFile } from '../../../types/document';
import type { Change, Path, Tree } from '../../../types/tree';
import { withFile } from '../../errors';
import { asScalar, cast, HOLDER, uncast, type Scalar } from '../../formats/kq/cast';
import { intendedTree } from '../../formats/lines';
import { diff } from '../../tree/diff';

/** What an `ENC:` value hides is the text of a value, so it takes the same casts as a readable one. */
export function castingSecrets(document: Document, sealed: SealedFile): Partial<Document> {
  const [opened, written] = [document.tree as Tree, sealed.plain().tree as Tree];
  const texts = new Map<string, string>();
  for (const [name, text] of Object.entries(opened)) {
    if (typeof text === 'string' && text !== written[name]) texts.set(name, text);
  }
  const tree = { ...opened };
  for (const [name, text] of texts) tree[name] = cast(text);

  const asText = ({ path, value }: Change): Change => {
    const isHidden = value !== undefined && document.isSecret(path);
    return { path, value: isHidden ? uncast(value as Scalar) : value };
  };
  return {
    tree,
    edit(changes) {
      const intended = withFile(sealed.file, () => intendedTree(tree, changes, HOLDER, asScalar));
      return document.edit(diff(tree, intended).map(asText));
    },
    textAt(path: Path) {
      const text = path.length === 1 ? texts.get(path[0] as string) : undefined;
      if (text === undefined) return sealed.plain().textAt?.(path);
      return typeof cast(text) === 'string' ? undefined : text;
    },
  };
}
