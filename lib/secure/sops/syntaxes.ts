import type { SealedFile } from '../../../types/document';
import { nameOfFormatFor } from '../../formats/choose';
import type { Syntax } from './model';
import type * as Dotenv from './syntax/dotenv';
import type * as Ini from './syntax/ini';
import type * as Json from './syntax/json';
import type * as Yaml from './syntax/yaml';

const json = (): Syntax => (require('./syntax/json') as typeof Json).jsonSyntax;

const SYNTAXES = new Map<string | undefined, () => Syntax>([
  ['json', json],
  ['jsonc', json],
  ['yaml', () => (require('./syntax/yaml') as typeof Yaml).yamlSyntax],
  ['dotenv', () => (require('./syntax/dotenv') as typeof Dotenv).dotenvSyntax],
  ['ini', () => (require('./syntax/ini') as typeof Ini).iniSyntax],
]);

/** Undefined for a format that sops lacks. For a user's own format, the file's name decides. */
export function syntaxOf(sealed: SealedFile): Syntax | undefined {
  return SYNTAXES.get(sealed.plain().formatName ?? nameOfFormatFor(sealed.file))?.();
}
