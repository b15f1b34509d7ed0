import { dirname, join } from 'node:path';
import type { PlainDocument } from '../../types/document';
import type { FileContext, Format, Locator, Speller } from '../../types/format';
import type { Change, Path, Position } from '../../types/tree';
import { decode, type Decoded } from '../disk/decode';
import { readBytesSync } from '../disk/read';
import { withFile } from '../errors';
import { formatFor } from '../formats/choose';
import { parseWith, rewrite } from '../formats/users-format';
import type { FileSpec } from './spec';

function contextOf({ file, role, maxBytes }: FileSpec): FileContext {
  return {
    role,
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
  #speller: Speller | undefined;

  constructor(bytes: Buffer, spec: FileSpec) {
    this.#spec = spec;
    this.#decoded = withFile(spec.file, () => decode(bytes));
    this.text = this.#decoded.text;
    const format = formatFor(spec.file, spec.format, this.text);
    this.format = withFile(spec.file, () => format.forFile?.(contextOf(spec))) ?? format;
    this.textual = this.format.textual === true;
    this.usersFormat = this.format.edit ? undefined : this.format;
  }

  get tree(): unknown {
    return (this.#parsed ??= { tree: withFile(this.#spec.file, () => this.#parse()) }).tree;
  }

  edit(changes: readonly Change[]): Buffer {
    const { file, spacing, eol } = this.#spec;
    const text = withFile(
      file,
      () =>
        this.format.edit?.(this.text, changes, { spacing }) ?? rewrite(this.format, this.#parse(), changes, spacing),
    );
    return this.encode(eol === false && this.text === '' ? text.replace(/\n$/, '') : text);
  }

  encode(text: string): Buffer {
    return withFile(this.#spec.file, () => this.#decoded.encode(text));
  }

  locate(path: Path): Position | undefined {
    return (this.#locator ??= this.format.locate?.(this.text))?.(path);
  }

  textAt(path: Path): string | undefined {
    return (this.#speller ??= this.format.spell?.(this.text))?.(path);
  }

  isSecret(): boolean {
    return false;
  }

  #parse(): unknown {
    if (!/\S/.test(this.text)) return {};
    return parseWith(this.format, this.text) ?? {};
  }
}

export function plainDocument(bytes: Buffer, spec: FileSpec): PlainDocument {
  return new Plain(bytes, spec);
}
