import type { Document, Envelope, SealedFile } from '../../types/document';
import { formatFor } from '../formats/choose';
import { castingSecrets } from './cast-secrets';
import { hasNameOptions, type FileSpec } from './spec';
import { asVariables } from './variables';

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
  const { variables, inlineSecrets } =
    envelope?.name === 'age' ? formatFor(spec.file, spec.format) : sealed.plain().format;
  if (variables && hasNameOptions(spec)) return withMembers(document, asVariables(document, spec, variables));
  if (inlineSecrets && envelope?.name === 'inline')
    return withMembers(document, castingSecrets(document, sealed, inlineSecrets));
  return document;
}
