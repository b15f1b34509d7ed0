import type { Document, PlainDocument } from '../../../../types/document';
import type { Change } from '../../../../types/tree';
import { openDocument } from '../../../documents/open';
import type { FileSpec } from '../../../documents/spec';
import { readAt } from '../../../tree/access';
import { diff } from '../../../tree/diff';
import { pathId } from '../../../tree/path';
import type { MergedSave } from '../../three-way';

/** The values that an edit changed although no change named them, as happens through YAML aliases. */
function sideEffects(intended: unknown, written: unknown, changes: readonly Change[]): Change[] {
  const named = new Set(changes.map(({ path }) => pathId(path)));
  return diff(intended, written).filter(
    ({ path }) => !path.some((_, depth) => named.has(pathId(path.slice(0, depth + 1)))),
  );
}

function isFreeOfAliases(document: Document): boolean {
  const { format, text = '' } = document as Partial<PlainDocument>;
  return !document.scheme && format?.mayHaveAliases?.(text) === false;
}

export interface Edited {
  bytes: Buffer;
  document: Document;
  /** Values that changed through an alias. The store takes them on, to agree with the file. */
  flowed: Change[];
}

/** Edits `current` in place until it holds the intended values, from which it differs by `changes`. */
export function editTo(
  current: Document,
  changes: readonly Change[],
  { draft, intended }: MergedSave,
  spec: FileSpec,
): Edited {
  const bytes = current.edit(changes);
  const document = openDocument(bytes, spec);
  const cannotFlow = current.textual || current.usersFormat || isFreeOfAliases(current);
  if (cannotFlow || changes[0]?.path.length === 0) return { bytes, document, flowed: [] };
  const flowed = sideEffects(intended, document.tree, changes);
  // A value that was set explicitly stays as it was set, even where a changed anchor would flow into it.
  const written = new Set(draft.writes.filter(({ onlyAdds }) => !onlyAdds).map(({ path }) => pathId(path)));
  const pinned = flowed.filter(({ path }) => written.has(pathId(path)));
  if (pinned.length === 0) return { bytes, document, flowed };
  const repinned = document.edit(pinned.map(({ path }) => ({ path, value: readAt(intended, path) })));
  const stillFlowed = flowed.filter(({ path }) => !written.has(pathId(path)));
  return { bytes: repinned, document: openDocument(repinned, spec), flowed: stillFlowed };
}
