import type { Document, Envelope, SealedFile } from '../../types/document';
import type { CopyFinder, InlineSecrets } from '../../types/format';
import type { Change, Path, Tree } from '../../types/tree';
import { withFile } from '../errors';
import { formatFor } from '../formats/choose';
import { lazily } from '../lazy';
import { readAt } from '../tree/access';
import { sharingHeap } from '../tree/budget';
import { diff, forEachLeaf } from '../tree/diff';
import { FileScope } from './scope';
import { hasNameOptions, type FileSpec } from './spec';
import { translate, Variables } from './variables';

/** What an `ENC:` value hides is the text of a value, so it takes the same casts as a readable one. */
function castingSecrets(document: Document, sealed: SealedFile, format: InlineSecrets): Partial<Document> {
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

/** A dotenv file read with the options of `env`. It wraps the document, so that encryption sees the file's own names. */
function asVariables(document: Document, spec: FileSpec, variables: Variables): Partial<Document> {
  return {
    tree: variables.tree,
    edit: (changes) => document.edit(withFile(spec.file, () => translate(variables, changes))),
    nameAt: (path) => variables.over(path)?.name,
    locate(path) {
      const variable = variables.over(path);
      return variable && document.locate([variable.name]);
    },
    isSecret(path) {
      const name = variables.over(path)?.name ?? variables.newName(path);
      return document.isSecret(name === undefined ? path : [name]);
    },
    textAt(path) {
      const variable = variables.at(path);
      const text = variable && readAt(document.tree, [variable.name]);
      return typeof text === 'string' && typeof variable?.value !== 'string' ? text : undefined;
    },
  };
}

/** Shorter texts are equal by chance. */
const SHORTEST_COPY = 4;

/** sops writes each alias out, and its rule may encrypt one copy and not another. Only their equal text links them. */
function equalTexts(tree: unknown): CopyFinder {
  let places: Map<unknown, Path[]> | undefined;
  const index = (): Map<unknown, Path[]> => {
    const found = new Map<unknown, Path[]>();
    forEachLeaf(tree, (path, value) => {
      if (typeof value !== 'string' || value.length < SHORTEST_COPY) return;
      if (!found.get(value)?.push(path)) found.set(value, [path]);
    });
    return found;
  };
  return (path) => (places ??= index()).get(readAt(tree, path));
}

/** What an envelope's document takes from the format under it, and the room that its further copies need. */
function enveloped(document: Document, sealed: SealedFile, { name }: Envelope): Partial<Document> {
  const members: Partial<Document> = { edit: (changes) => sharingHeap('seal', () => document.edit(changes)) };
  // An encrypted store keeps writes from the stores below it, and a key in the environment must not bring that about.
  if (document.isStillPlain) Object.assign(members, { scheme: undefined });
  if (name === 'inline') members.copiesOf = (path) => sealed.plain().copiesOf?.(path);
  if (name === 'sops' && sealed.plain().format.copies) members.copiesOf = equalTexts(document.tree);
  return members;
}

/** `document` with `changed` in place of its own members. The rest, such as an envelope's `reveal`, still work. */
export function withMembers(document: Document, changed: Partial<Document>): Document {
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
export function decorate(opened: Document, sealed: SealedFile, spec: FileSpec, envelope?: Envelope): Document {
  const document = envelope ? withMembers(opened, enveloped(opened, sealed, envelope)) : opened;
  // A whole age file is not text, so there its name decides.
  const { variables, inlineSecrets } =
    envelope?.name === 'age' ? formatFor(spec.file, spec.format) : sealed.plain().format;
  if (variables) {
    const rules = { ...spec, isName: (name: string) => variables.isName(name) };
    const keyed = hasNameOptions(spec)
      ? withFile(spec.file, () => new Variables(document.tree as Tree, rules))
      : undefined;
    // A plain read needs no scope, and so none of its code.
    const scope = lazily(() => new FileScope({ document, sealed, spec, list: variables, envelope }, keyed));
    const scoped = withMembers(document, {
      get variableScope() {
        return scope();
      },
      edit: (changes) => scope().edit(changes),
    });
    return keyed ? withMembers(scoped, asVariables(scoped, spec, keyed)) : scoped;
  }
  if (inlineSecrets && envelope?.name === 'inline')
    return withMembers(document, castingSecrets(document, sealed, inlineSecrets));
  return document;
}
