// A store's whole content as a new file.
import type { OpenedDocument } from '../../../types/document';
import type { Tree } from '../../../types/tree';
import { usageError, withFile } from '../../errors';
import { formatFor } from '../../formats/choose';
import type * as DotenvScan from '../../formats/dotenv/scan';
import type * as KqCopy from '../../formats/kq/copy';
import type * as Lines from '../../formats/lines';
import { diff } from '../../tree/diff';
import { clone } from '../../tree/values';
import type { File } from '../file';
import { stripName } from '../names';
import { rebase } from '../three-way';
import { openDocument } from './open';
import { plainDocument } from './plain-document';
import { hasNameOptions, type FileSpec } from './spec';

const kqCopy = (): typeof KqCopy => require('../../formats/kq/copy') as typeof KqCopy;

const formatNameOf = ({ file, format }: FileSpec): string | undefined => formatFor(file, format).name;

/** Whether the values alone do not tell how the file is written, as with kq's references and dotenv's name options. */
export function hasOwnSpelling(spec: FileSpec): boolean {
  const name = formatNameOf(spec);
  return name === 'kq' || (name === 'dotenv' && hasNameOptions(spec));
}

/** The text that the store last read or wrote, decrypted, if it is in the format `name`. */
function lastText(store: File, name: string): string | undefined {
  const [{ bytes, document } = {}, spec] = [store.version, store.spec()];
  if (!bytes || !document || document.usersFormat || formatNameOf(spec) !== name) return undefined;
  const plain = plainDocument(document.scheme ? (document as OpenedDocument).reveal() : bytes, spec);
  return plain.formatName === name ? plain.text : undefined;
}

/** The store's changes over its last version, whose references were filled in with the values that it was read with. */
function overLastVersion(store: File): Tree {
  return rebase(store.draft(), store.version?.document.tree) as Tree;
}

function kqSource(store: File): KqCopy.Source | undefined {
  const text = lastText(store, 'kq');
  if (text === undefined) return undefined;
  return { text, role: store.spec().role, read: store.version?.document.tree as Tree, wanted: overLastVersion(store) };
}

/** What another format gets. A kq reference stays text, since what fills it may be a secret. */
function contentOf(store: File): unknown {
  const source = kqSource(store);
  return source ? kqCopy().withReferences(source) : store.store;
}

/** The lines of the variables that gave the store its keys. */
function ownVariables(store: File): Buffer | undefined {
  const [text, spec] = [lastText(store, 'dotenv'), store.spec()];
  if (text === undefined) return undefined;
  const { scanDotenv } = require('../../formats/dotenv/scan') as typeof DotenvScan;
  const own = scanDotenv(text).filter(({ name }) => stripName(name, spec) !== undefined);
  return Buffer.from((require('../../formats/lines') as typeof Lines).textOfLines(text, own));
}

/** The bytes of the file that `spec` describes, encrypted if the store is. */
export function wholeFile(store: File, spec: FileSpec): Buffer {
  let document = openDocument(undefined, spec);
  if (document.usersFormat) return Buffer.from(document.usersFormat.stringify(contentOf(store), null, spec.spacing));
  const [last, name] = [store.version, formatNameOf(spec)];
  const isOwnFormat = formatFor(spec.file, spec.format).format === store.format;
  if (last?.document.scheme && isOwnFormat && name === 'kq') {
    return last.document.edit(diff(last.document.tree, overLastVersion(store)));
  }
  if (last?.document.scheme && !document.scheme) {
    if (!isOwnFormat) {
      throw usageError(`${store.file} is encrypted, and can be copied only in its own format`, { file: store.file });
    }
    document = openDocument(last.bytes, store.effectiveSpec());
  } else if (!document.scheme && hasOwnSpelling(spec)) {
    const source = name === 'kq' && kqSource(store);
    if (source) return Buffer.from(withFile(spec.file, () => kqCopy().copyKq(source)));
    if (name === 'dotenv') document = openDocument(ownVariables(store), spec);
  }
  return document.edit(diff(document.tree, clone(contentOf(store))));
}

/** As `wholeFile`, except that an ordinary plain file is just what its format's `stringify` gives. */
export function wholeText(store: File, spec: FileSpec): string {
  if (store.encrypted || hasOwnSpelling(spec)) return wholeFile(store, spec).toString();
  return formatFor(spec.file, spec.format).format.stringify(contentOf(store), null, spec.spacing);
}
