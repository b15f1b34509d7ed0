import type { Document, SealedFile } from '../../types/document';
import type { InlineSecrets } from '../../types/format';
import type { Change, Path, Tree } from '../../types/tree';
import { withFile } from '../errors';
import { diff } from '../tree/diff';

/** What an `ENC:` value hides is the text of a value, so it takes the same casts as a readable one. */
export function castingSecrets(document: Document, sealed: SealedFile, format: InlineSecrets): Partial<Document> {
  const [opened, written] = [document.tree as Tree, sealed.plain().tree as Tree];
  const texts = new Map<string, string>();
  for (const [name, text] of Object.entries(opened)) {
    if (typeof text === 'string' && text !== written[name]) texts.set(name, text);
  }
  const tree = { ...opened };
  for (const [name, text] of texts) tree[name] = format.cast(text);

  const asText = ({ path, value }: Change): Change => {
    const isHidden = value !== undefined && document.isSecret(path);
    return { path, value: isHidden ? format.uncast(value) : value };
  };
  return {
    tree,
    edit(changes) {
      const intended = withFile(sealed.file, () => format.changed(tree, changes));
      return document.edit(diff(tree, intended).map(asText));
    },
    textAt(path: Path) {
      const text = path.length === 1 ? texts.get(path[0] as string) : undefined;
      if (text === undefined) return sealed.plain().textAt?.(path);
      return typeof format.cast(text) === 'string' ? undefined : text;
    },
  };
}
