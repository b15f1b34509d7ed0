// The references of a file of variables: which names they can reach, and how a save writes them.
import type { Document, Envelope, SealedFile } from '../../types/document';
import type { VariableList } from '../../types/format';
import type { Definition, TemplatePart, VariableScope } from '../../types/references';
import type { Change, Path, Tree } from '../../types/tree';
import { codeOf, withFile } from '../errors';
import { groupBy } from '../formats/lines';
import { readAt } from '../tree/access';
import { namesSecret } from '../tree/secret-names';
import { clone, namesOf } from '../tree/values';
import { formOf, inDoubleQuotes, isCapitalName, isWrittenReference, partsOf } from './shell-words';
import { partsOfSpelling, withoutBare } from './shell-words';
import type { FileSpec } from './spec';
import { parsedVariable, pathOfName, type Variables } from './variables';

/** A file of variables, opened, before the name options apply. */
interface VariablesFile {
  document: Document;
  sealed: SealedFile;
  spec: FileSpec;
  list: VariableList;
  envelope: Envelope | undefined;
}

const referredNames = (parts: readonly TemplatePart[] = []): string[] =>
  parts.filter(isWrittenReference).map(({ content }) => formOf(content).name);

/** Values that need no quotes for a shell. JSON is among them where it was unquoted before. */
const PLAIN_WORD = /^[\w@%+:,./${}-]*$/;
const PLAIN_JSON = /^[[{][\w@%+:,./${}[\]"-]*$/;

const DOTENVX_VALUE = /^encrypted:/;

/** dotenvx expands a value after decrypting it, unless the ciphertext on its `line` is in single quotes. */
function encryptedDefinition(name: string, value: string, line: Definition | undefined): Definition {
  if (!line || !DOTENVX_VALUE.test(line.value)) return { name, order: -1, value };
  if (line.spelling?.startsWith("'")) return { name, order: line.order, value };
  const escaped = value.replace(/\\(?!\$)|["`]/g, '\\$&').replaceAll('\r', '\\r');
  return { name, order: line.order, value, spelling: `"${escaped}"`, isDotenvx: true };
}

export class FileScope implements VariableScope {
  readonly expands: boolean;
  readonly cascade: object | undefined;
  readonly #file: VariablesFile;
  readonly #keyed: Variables | undefined;
  #definitions: Map<string, Definition[]> | undefined;

  constructor(file: VariablesFile, keyed: Variables | undefined) {
    this.#file = file;
    this.#keyed = keyed;
    this.expands = Boolean(file.spec.expand);
    this.cascade = file.spec.cascade;
  }

  get tree(): unknown {
    return (this.#keyed ?? this.#file.document).tree;
  }

  definitionsOf(name: string): readonly Definition[] {
    return (this.#definitions ??= this.#readDefinitions()).get(name) ?? [];
  }

  keyOf(name: string): Path | undefined {
    return this.#keyed ? pathOfName(name, this.#file.spec) : [name];
  }

  nameAt(path: Path): string | undefined {
    return this.#keyed ? (this.#keyed.over(path)?.name ?? this.#keyed.newName(path)) : path[0];
  }

  isSecret(name: string): boolean {
    return this.#file.document.isSecret([name]);
  }

  cast(text: string): unknown {
    return this.#file.spec.parseValues ? clone(parsedVariable(text)) : text;
  }

  partsOfSet(name: string, text: string, interpolates: boolean): TemplatePart[] | undefined {
    const before = new Set(this.#referredBy(name));
    const parts = withoutBare(partsOf(text, 'none') ?? [], (bare) => before.has(bare));
    if (!parts.some(isWrittenReference))
      return interpolates && parts.length > 0 && text.includes('$${') ? parts : undefined;
    return interpolates || this.#areMeant(name, parts, before) ? parts : undefined;
  }

  /** The document's own edit writes every value as plain text. This then spells those that are references. */
  edit(changes: readonly Change[]): Buffer {
    const { document, sealed, spec, list, envelope } = this.#file;
    const bytes = document.edit(changes);
    const texts = changes.filter(({ value }) => typeof value === 'string' && value.includes('$'));
    // A signature covers the spelling.
    const isSigned = Boolean(sealed.options?.hmac) || readAt(document.tree, ['__hmac']) !== undefined;
    if (texts.length === 0 || !list.respell || (envelope && (envelope.name !== 'inline' || isSigned))) return bytes;

    const removed = changes.flatMap(({ path, value }) =>
      value === undefined ? this.definitionsOf(path[0] ?? '').slice(-1) : [],
    );
    const moved = new Map(removed.map(({ value, spelling }) => [value, spelling]));
    const edited = sealed.plain(bytes);
    const spellings = new Map<string, string>();
    for (const { path, value } of texts) {
      const [name, text] = [path[0] as string, value as string];
      const written = readAt(edited.tree, path) as string;
      const isReadable = written === text;
      const spelling =
        isReadable || DOTENVX_VALUE.test(written) ? (moved.get(text) ?? this.#spell(name, text)) : undefined;
      if (spelling && isReadable) spellings.set(name, spelling);
      // What is encrypted is the text itself, so it can be a reference only if it needs no escapes.
      else if (spelling === text || spelling === `"${text}"`) spellings.set(name, `"${written}"`);
    }
    if (spellings.size === 0) return bytes;
    return edited.encode(withFile(spec.file, () => list.respell?.(edited.text, spellings) ?? edited.text));
  }

  /** Undefined where `text` is plain text. */
  #spell(name: string, text: string): string | undefined {
    const { value: old = '', spelling = '"' } = this.definitionsOf(name).at(-1) ?? {};
    const interpolates = this.#file.spec.interpolates === true;
    const isExpanded = interpolates || this.expands;
    const parts = isExpanded ? this.partsOfSet(name, text, interpolates) : this.#partsOfEdited(name, text);
    const written = parts && inDoubleQuotes(parts);
    if (!parts || written === undefined) return undefined;
    // JSON is written whole, with the values in it that did not change.
    const isLiteralJson = spelling.startsWith("'") && /^[[{]/.test(text) && /^[[{]/.test(old);
    if (isLiteralJson && referredNames(parts).every((referred) => old.includes(`\${${referred}`))) return undefined;
    const isUnquoted = /^[^'"`]/.test(spelling) && !written.includes('\\$');
    if (isUnquoted && (PLAIN_WORD.test(text) || (PLAIN_JSON.test(text) && /^[[{]/.test(old)))) return text;
    // A first line that ends at its only `\"` would read like `"C:\dir\"`, so it is continued.
    if (isExpanded) return `"${written.replace(/^[^"\n]*"(?=[^\S\n]*(?:#.*)?\n)/, '$&\\\n')}"`;
    return /["`\\\r]|\$(?![A-Za-z_{])/.test(text.replace(/\\[^nr\n\r]/g, '')) ? undefined : `"${text}"`;
  }

  /** A program that expands nothing sees a reference as its text. So its edit of one is a reference too. */
  #partsOfEdited(name: string, text: string): TemplatePart[] | undefined {
    const before = new Set(this.#referredBy(name));
    const parts = before.size > 0 ? partsOf(text, 'double') : undefined;
    return parts?.some(isWrittenReference) && this.#areMeant(name, parts, before) ? parts : undefined;
  }

  #referredBy(name: string): string[] {
    const { spelling = '' } = this.definitionsOf(name).at(-1) ?? {};
    const parts = spelling.includes('$') ? (partsOfSpelling(spelling) ?? []) : [];
    return referredNames(withoutBare(parts, (bare) => this.#isSet(bare)));
  }

  #isSet(name: string): boolean {
    return this.definitionsOf(name).length > 0 || Object.hasOwn(process.env, name);
  }

  /** False where `${…}` may be in a password by chance. */
  #areMeant(owner: string, parts: readonly TemplatePart[], before: ReadonlySet<string>): boolean {
    return parts.filter(isWrittenReference).every(({ content, isBare }) => {
      if (isBare) return before.has(content);
      const { name, operator } = formOf(content, (candidate) => this.#isSet(candidate));
      if (before.has(name) || this.#isSet(name)) return true;
      return isCapitalName(name) && (operator !== undefined || parts.length === 1 || !namesSecret([owner]));
    });
  }

  #readDefinitions(): Map<string, Definition[]> {
    const { document } = this.#file;
    const lines = this.#readableLines().map((line, order): Definition => ({ ...line, order }));
    const byName = groupBy(lines, ({ name }) => name);
    const values = document.tree as Tree;
    return new Map(
      namesOf(values).map((name) => {
        const [written, value] = [byName.get(name), `${values[name] as string}`];
        if (document.isSecret([name])) return [name, [encryptedDefinition(name, value, written?.at(-1))]];
        // Where the lines do not tell how a value is written, it counts as unquoted.
        return [name, written?.at(-1)?.value === value ? written : [{ name, order: -1, value, spelling: value }]];
      }),
    );
  }

  #readableLines(): Omit<Definition, 'order'>[] {
    const { sealed, list, envelope } = this.#file;
    if (envelope && envelope.name !== 'inline' && envelope.name !== 'sops') return [];
    try {
      return list.assignments?.(sealed.plain().text) ?? [];
    } catch (error) {
      // sops allows names that a plain file does not.
      if (envelope && codeOf(error) === 'PARSE') return [];
      throw error;
    }
  }
}
