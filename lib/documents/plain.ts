import { dirname, join } from 'node:path';
import type { PlainDocument } from '../../types/document';
import type { CopyFinder, FileContext, Format, Locator, Speller } from '../../types/format';
import type { Change, Path, Position } from '../../types/tree';
import { decode, type Decoded } from '../disk/decode';
import { readBytesSync } from '../disk/read';
import { codeOf, ConfigError, syntaxError, usageError, withFile } from '../errors';
import { formatFor, isFormatByContent } from '../formats/choose';
import { keptRecognisable } from '../formats/recognise';
import { sharingHeap } from '../tree/budget';
import { applyChanges } from '../tree/diff';
import { isObject } from '../tree/values';
import type { FileSpec } from './spec';

interface ParserError {
  message?: string;
  /** js-yaml, counted from 0. */
  mark?: { line: number; column: number };
  /** yaml, counted from 1. */
  linePos?: { line: number; col: number }[];
}

/** Other parsers quote the text that they failed on, which may be a secret: keep only the words before any quote. */
function withoutContent({ message = 'the format refused it', mark, linePos }: ParserError): ConfigError {
  const reason = (message.split(/[\n"'`]/)[0] as string).replace(/[\s:,]+$/, '') || 'the format refused it';
  const position = mark
    ? { line: mark.line + 1, column: mark.column + 1 }
    : linePos?.[0] && { line: linePos[0].line, column: linePos[0].col };
  return position ? syntaxError(reason, position) : new ConfigError('PARSE', reason);
}

function contextOf({ file, dialect, role, maxBytes, document }: FileSpec): FileContext {
  if (document !== undefined && !(Number.isInteger(document) && document >= 0))
    throw usageError('`document` is a whole number, from 0');
  return {
    file,
    dialect,
    role,
    document,
    readBeside(name, parse) {
      const neighbour = join(dirname(file), name);
      const bytes = readBytesSync(neighbour, maxBytes);
      return bytes && withFile(neighbour, () => parse(decode(bytes).text));
    },
  };
}

class Plain implements PlainDocument {
  readonly text: string;
  readonly format: Format;
  readonly textual: boolean;
  readonly usersFormat: Format | undefined;
  #spec: FileSpec;
  #decoded: Decoded;
  #parsed: { tree: unknown } | undefined;
  #locator: Locator | undefined;
  #copyFinder: CopyFinder | undefined;
  #speller: Speller | undefined;

  constructor(bytes: Buffer, spec: FileSpec) {
    this.#spec = spec;
    this.#decoded = withFile(spec.file, () => decode(bytes, () => formatFor(spec.file, spec.format).otherEncoding));
    this.text = this.#decoded.text;
    const format = withFile(spec.file, () => formatFor(spec.file, spec.format, this.text));
    this.format = withFile(spec.file, () => format.forFile?.(contextOf(spec))) ?? format;
    this.textual = this.format.textual === true;
    this.usersFormat = this.format.edit ? undefined : this.format;
  }

  get tree(): unknown {
    return (this.#parsed ??= { tree: withFile(this.#spec.file, () => this.#parse()) }).tree;
  }

  edit(changes: readonly Change[]): Buffer {
    const { file, spacing, eol } = this.#spec;
    // A format with no `edit` prints a fresh parse of its own, which may carry comments.
    const reprint = (): string => this.format.stringify(applyChanges(this.#parse(), changes), null, spacing);
    const edited = (): string => this.format.edit?.(this.text, changes, { spacing }) ?? reprint();
    const text = withFile(file, () => {
      this.#checkEditable(changes);
      return this.#inSameFormat(sharingHeap('edit', edited));
    });
    return this.encode(eol === false && this.text === '' ? text.replace(/\n$/, '') : text);
  }

  encode(text: string): Buffer {
    return withFile(this.#spec.file, () => this.#decoded.encode(text));
  }

  locate(path: Path): Position | undefined {
    return (this.#locator ??= this.#newLocator())?.(path);
  }

  copiesOf(path: Path): Iterable<Path> | undefined {
    this.#copyFinder ??= this.format.copies && withFile(this.#spec.file, () => this.format.copies?.(this.text));
    return this.#copyFinder?.(path);
  }

  textAt(path: Path, asList?: boolean): string | undefined {
    return (this.#speller ??= this.format.spell?.(this.text))?.(path, asList);
  }

  isSecret(): boolean {
    return false;
  }

  /** An origin or an error is still of use without its line, where there is no memory to find that. */
  #newLocator(): Locator | undefined {
    try {
      return sharingHeap('locate', () => this.format.locate?.(this.text));
    } catch (error) {
      if (codeOf(error) !== 'LIMIT') throw error;
      return () => undefined;
    }
  }

  /** A file that is one scalar, such as a page of notes, is not a configuration, and keys must not replace it. */
  #checkEditable(changes: readonly Change[]): void {
    this.#checkDocument();
    const replacesRoot = changes.some(({ path, value }) => path.length === 0 && isObject(value));
    if (!replacesRoot || isObject(this.tree)) return;
    const reason =
      'the file holds a single value and no keys, and a save would erase it. Empty it, or use another file';
    throw syntaxError(reason, this.locate([]) ?? { line: 1, column: 1 });
  }

  /** A format that knows of no documents has just the first. One that prints whole files could erase others. */
  #checkDocument(): void {
    const { document } = this.#spec;
    if (document === this.format.document || (document === 0 && !this.usersFormat)) return;
    throw usageError(`there is no document ${document}: only YAML has several, and this file is not read as YAML`);
  }

  #inSameFormat(edited: string): string {
    const { file, format } = this.#spec;
    const text = format || !isFormatByContent(file) ? edited : keptRecognisable(this.text, edited);
    if (text !== undefined) return text;
    throw new ConfigError('INVALID', 'this change would make the file look like another format. Give it an extension');
  }

  #parse(): unknown {
    if (!/\S/.test(this.text)) return {};
    this.#checkDocument();
    try {
      return this.format.parse(this.text) ?? {};
    } catch (error) {
      throw error instanceof ConfigError ? error : withoutContent(error ?? {});
    }
  }
}

export function plainDocument(bytes: Buffer, spec: FileSpec): PlainDocument {
  return new Plain(bytes, spec);
}
