import type { Document, Envelope, SealedFile } from '../../../types/document';
import { formatFor } from '../../formats/choose';
import type * as KqSecrets from './kq-secrets';
import { hasNameOptions, type FileSpec } from './spec';
import type * as Variables from './variables';

/** `document` with `changed` in place of its own members. The rest, such as an envelope's `reveal`, still work. */
function withMembers(document: Document, changed: Partial<Document>): Document {
  return new Proxy(changed, {
    has: (_, name) => name in changed || name in document,
    get(_, name) {
      if (Object.hasOwn(changed, name)) return Reflect.get(changed, name) as unknown;
      const member: unknown = Reflect.get(document, name);
      return typeof member === 'function' ? (member.bind(document) as unknown) : member;
    },
  }) as Document;
}

/** Adds what a format does to values after they are decrypted. */
export function decorate(document: Document, sealed: SealedFile, spec: FileSpec, envelope?: Envelope): Document {
  // A whole age file is not text, so there its name decides.
  const name = envelope?.name === 'age' ? formatFor(spec.file, spec.format).name : sealed.plain().formatName;
  if (name === 'dotenv' && hasNameOptions(spec)) {
    return withMembers(document, (require('./variables') as typeof Variables).asVariables(document, spec));
  }
  if (name === 'kq' && envelope?.name === 'inline') {
    return withMembers(document, (require('./kq-secrets') as typeof KqSecrets).castingSecrets(document, sealed));
  }
  return document;
}
