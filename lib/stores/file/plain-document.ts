import type { PlainDocument } from '../../../types/document';
import type { Format, Locator, Speller } from '../../../types/format';
import type { Change, Path, Position } from '../../../types/tree';
import { decode, type Decoded } from '../../disk/decode';
import { withFile } from '../../errors';
import { formatFor } from '../../formats/choose';
import type * as UsersFormat from '../../formats/users-format';
import type * as KqFile from './kq-file';
import type { FileSpec } from './spec';

const usersFormats = (): typeof UsersFormat => require('../../formats/users-format') as typeof UsersFormat;

class Plain implements PlainDocument {
  readonly text: string;
  readonly format: Format;
  readonly formatName: string | undefined;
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
    ({ format: this.format, name: this.formatName } = formatFor(spec.file, spec.format, this.text));
    if (this.formatName === 'kq') this.format = (require('./kq-file') as typeof KqFile).kqFormatFor(spec);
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
        this.format.edit?.(this.text, changes, { spacing }) ??
        usersFormats().rewrite(this.format, this.#parse(), changes, spacing),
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
    const tree: unknown = this.formatName
      ? this.format.parse(this.text)
      : usersFormats().parseWith(this.format, this.text);
    return tree ?? {};
  }
}

export function plainDocument(bytes: Buffer, spec: FileSpec): PlainDocument {
  return new Plain(bytes, spec);
}
