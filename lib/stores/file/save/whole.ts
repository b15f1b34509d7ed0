// A store's whole content as a new file.
import type { OpenedDocument } from '../../../../types/document';
import type { Draft } from '../../../../types/drafts';
import type { Format, ReferringText } from '../../../../types/format';
import type { Tree } from '../../../../types/tree';
import { openDocument } from '../../../documents/open';
import { plainDocument } from '../../../documents/plain';
import { hasNameOptions, type FileSpec } from '../../../documents/spec';
import { usageError, withFile } from '../../../errors';
import { formatFor } from '../../../formats/choose';
import { diff } from '../../../tree/diff';
import { stripName } from '../../../tree/names';
import { clone } from '../../../tree/values';
import { rebase } from '../../three-way';
import { isEncrypted, type FileState } from '../state';
import { closedContent } from './gaps';

const formatIn = ({ file, format }: FileSpec): Format => formatFor(file, format);

/** Whether the values alone do not tell how the file is written, as with references and the name options. */
export function hasOwnSpelling(spec: FileSpec, { content }: Draft): boolean {
  const { references, variables } = formatIn(spec);
  const mayRefer = (value: unknown): boolean => typeof value === 'string' && value.includes('$');
  return Boolean(references ?? (variables && (hasNameOptions(spec) || Object.values(content ?? {}).some(mayRefer))));
}

/** The text that the store last read or wrote, decrypted, if its format has this ability. */
function lastText(file: FileState, ability: 'references' | 'variables'): string | undefined {
  const [{ bytes, document } = {}, spec] = [file.version, file.ownSpec()];
  if (!bytes || !document || document.usersFormat || !formatIn(spec)[ability]) return undefined;
  const plain = plainDocument(document.scheme ? (document as OpenedDocument).reveal() : bytes, spec);
  return plain.format[ability] && plain.text;
}

/** The draft over the last version, whose references were filled in with the values that it was read with. */
function referringText(draft: Draft, file: FileState): ReferringText | undefined {
  const [text, read] = [lastText(file, 'references'), file.version];
  if (text === undefined || !read) return undefined;
  const { tree } = read.document;
  return { text, role: file.ownSpec().role, read: tree as Tree, wanted: rebase(draft, tree) as Tree };
}

/** What another format gets. A reference stays text, since what fills it may be a secret. */
function portableContent(draft: Draft, file: FileState, format: Format): unknown {
  const source = referringText(draft, file);
  if (source) return formatIn(file.ownSpec()).references?.unfilled(source);
  return format.edit && !format.keepsGaps ? closedContent(draft) : draft.content;
}

/** The lines of the variables that gave the store its keys. */
function ownVariables(file: FileState): Buffer | undefined {
  const [text, spec] = [lastText(file, 'variables'), file.ownSpec()];
  const own = text && formatIn(spec).variables?.only(text, (name) => stripName(name, spec) !== undefined);
  return own === undefined ? undefined : Buffer.from(own);
}

/** The bytes of the file that `target` describes, encrypted if the store's own file is. */
export function wholeFile(draft: Draft, file: FileState, target: FileSpec): Buffer {
  let document = openDocument(undefined, target);
  const [last, own, format] = [file.version, file.ownSpec(), formatIn(target)];
  const isOwnFormat = format === formatIn(own);
  if (last?.document.scheme && isOwnFormat && format.references) {
    return last.document.edit(diff(last.document.tree, rebase(draft, last.document.tree)));
  }
  if (last?.document.scheme && !document.scheme) {
    if (!isOwnFormat)
      throw usageError(`${own.file} is encrypted, and can be copied only in its own format`, { file: own.file });
    document = openDocument(last.bytes, file.spec());
  } else if (document.usersFormat) {
    return Buffer.from(document.usersFormat.stringify(portableContent(draft, file, format), null, target.spacing));
  } else if (!document.scheme && hasOwnSpelling(target, draft)) {
    const { references, variables } = format;
    const source = references && referringText(draft, file);
    if (source) return Buffer.from(withFile(target.file, () => references.copy(source)));
    if (variables) document = openDocument(ownVariables(file), target);
  }
  return document.edit(diff(document.tree, clone(portableContent(draft, file, format))));
}

/** As `wholeFile`, except that an ordinary plain file is just what its format's `stringify` gives. */
export function wholeText(draft: Draft, file: FileState, target: FileSpec): string {
  if (isEncrypted(file.version, target.secure) || hasOwnSpelling(target, draft))
    return wholeFile(draft, file, target).toString();
  const { format } = plainDocument(Buffer.alloc(0), target);
  return format.stringify(portableContent(draft, file, format), null, target.spacing);
}
