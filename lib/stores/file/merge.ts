import type { Document } from '../../../types/document';
import type { Change } from '../../../types/tree';
import type { Update } from '../../disk/update';
import { usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { pathId } from '../../tree/path';
import type { File } from '../file';
import type { Draft } from '../persistent';
import { rebase, takeDraft } from '../three-way';
import { openDocument } from './open';
import { plainDocument } from './plain-document';
import type { FileSpec } from './spec';
import { hasOwnSpelling, wholeFile } from './whole';

/** Fails closed: values that were encrypted are not written readable because the file vanished or was replaced. */
function openForSave(store: File, bytes: Buffer | undefined, spec: FileSpec): Document {
  const last = store.version;
  const document = openDocument(bytes, spec);
  if (!last?.document.scheme || document.scheme === last.document.scheme) return document;
  if (!bytes?.length && last.bytes) return openDocument(last.bytes, spec);
  if (document.scheme) return document;
  throw usageError(`${spec.file} was encrypted when it was loaded and is not now. Load it again before saving.`, {
    file: spec.file,
  });
}

/** The values that an edit changed although no change named them, as happens through YAML aliases. */
function sideEffects(intended: unknown, written: unknown, changes: readonly Change[]): Change[] {
  const named = new Set(changes.map(({ path }) => pathId(path)));
  return diff(intended, written).filter(
    ({ path }) => !path.some((_, depth) => named.has(pathId(path.slice(0, depth + 1)))),
  );
}

interface Edited {
  bytes: Buffer;
  document: Document;
  /** Changes that the store must take on, to agree with the file. */
  flowed: Change[];
}

function editTo(current: Document, intended: unknown, draft: Draft, spec: FileSpec): Edited {
  const changes = diff(current.tree, intended);
  const bytes = current.edit(changes);
  const document = openDocument(bytes, spec);
  if (current.textual || current.usersFormat || changes[0]?.path.length === 0) return { bytes, document, flowed: [] };
  const flowed = sideEffects(intended, document.tree, changes);
  // A value that was set explicitly stays as it was set, even where a changed anchor would flow into it.
  const written = new Set(draft.writes.map(({ path }) => pathId(path)));
  const pinned = flowed.filter(({ path }) => written.has(pathId(path)));
  if (pinned.length === 0) return { bytes, document, flowed };
  const repinned = document.edit(pinned.map(({ path }) => ({ path, value: readAt(intended, path) })));
  const stillFlowed = flowed.filter(({ path }) => !written.has(pathId(path)));
  return { bytes: repinned, document: openDocument(repinned, spec), flowed: stillFlowed };
}

/** Lays the store's own changes over what the file holds now. It runs under the file's lock, and `done` once the file is replaced. */
export function mergeInto(store: File): Update {
  return (bytes) => {
    const spec = store.effectiveSpec();
    const draft = takeDraft(store);
    const current = openForSave(store, bytes, spec);
    const last = store.version;
    const isAsLoaded = !bytes || (last?.bytes?.equals(bytes) === true && !last.hasUnseenChanges);
    const intended = bytes ? rebase(draft, current.tree) : draft.content;
    store.checkSave(bytes ? current.tree : draft.base, intended);

    const replacedBy = (whole: Buffer): Edited => ({ bytes: whole, document: openDocument(whole, spec), flowed: [] });
    let edited: Edited;
    if (bytes && !current.needsRekey && isEqual(current.tree, intended))
      edited = { bytes, document: current, flowed: [] };
    else if (!bytes && hasOwnSpelling(spec)) edited = replacedBy(wholeFile(store, spec));
    else if (current.usersFormat && isAsLoaded) {
      const text = current.usersFormat.stringify(store.store, null, spec.spacing);
      edited = replacedBy(plainDocument(bytes ?? Buffer.alloc(0), spec).encode(text));
    } else edited = editTo(current, intended, draft, spec);
    if (edited.flowed.length > 0) store.checkSave(current.tree, edited.document.tree);

    const done = (): void => {
      // What was written since the draft was taken wins over what flowed.
      const flowed = edited.flowed.filter(({ path }) =>
        isEqual(readAt(store.store, path), readAt(draft.content, path)),
      );
      store.markSaved({ ...draft, content: applyChanges(draft.content, flowed) });
      store.version = { bytes: edited.bytes, document: edited.document, hasUnseenChanges: !isAsLoaded };
      if (flowed.length === 0) return;
      store.store = applyChanges(store.store, flowed);
      store.announce();
    };
    return { bytes: edited.bytes, done };
  };
}
