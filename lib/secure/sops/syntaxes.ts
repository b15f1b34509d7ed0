import type { SealedFile } from '../../../types/document';
import { builtInFormatFor } from '../../formats/choose';
import { lazily } from '../../lazy';
import type { Syntax } from './model';
import { dotenvSyntax } from './syntax/dotenv';
import { iniSyntax } from './syntax/ini';
import { jsonSyntax } from './syntax/json';

// A feature of its own, since it brings the `yaml` package.
const yaml = lazily(() => require('./syntax/yaml') as typeof import('./syntax/yaml'));

/** Undefined for a format that sops lacks. Where the format does not say, the file's name decides. */
export function syntaxOf(sealed: SealedFile): Syntax | undefined {
  const { format } = sealed.plain();
  const type = format.sopsType ?? builtInFormatFor(sealed.file)?.sopsType;
  if (type === 'yaml') return yaml().yamlSyntax;
  return type && { json: jsonSyntax, dotenv: dotenvSyntax, ini: iniSyntax }[type];
}
