import type { Format } from '../../types/format';
import type { FileOptions } from '../../types/options';
import { usageError } from '../errors';
import { parseValue } from '../tree/numbers';
import { isTree } from '../tree/values';
import { nameTestFor, withoutPurpose } from './file-names';
import { recognisedFormat } from './recognise';
import { builtInFormats, formats } from './registry';

/** The format of a file whose name suggests none, as in nconf. */
const DEFAULT_FORMAT = 'json';
/** Ends an extension that any other may follow, as in `.env.*`. */
const ANY_FURTHER = '.*';

/** A format that takes a built-in one's name keeps its extensions, and may add to them. */
function extensionsOf(name: string): string[] {
  const builtIn = builtInFormats.get(name);
  const own = builtIn && !builtIn.isReplaced ? [] : (formats[name]?.extensions ?? []);
  // An alias or a copy of a built-in format carries that one's list, and has not asked for its files.
  if ([...builtInFormats.values()].some(({ extensions }) => extensions === own))
    return [...(builtIn?.extensions ?? [])];
  if (!Array.isArray(own) || !own.every((extension) => typeof extension === 'string' && /^\.[^/\\]+$/.test(extension)))
    throw usageError(`formats.${name}.extensions is a list such as ['.${name}']`);
  return [...(builtIn?.extensions ?? []), ...(own as string[])];
}

function declaredExtensions(): { extension: string; name: string }[] {
  return Object.keys(formats).flatMap((name) => extensionsOf(name).map((extension) => ({ extension, name })));
}

/** Every ending that chooses a format, with its dot. */
export function knownExtensions(): string[] {
  const all = declaredExtensions().map(({ extension }) => extension);
  return [...new Set(all)].filter((extension) => !extension.endsWith(ANY_FURTHER));
}

/** As with extensions, a built-in format's names stay with its name, and a copy of it does not ask for them. */
function fileNamesOf(name: string): readonly string[] {
  const builtIn = builtInFormats.get(name);
  const own = builtIn && !builtIn.isReplaced ? [] : (formats[name]?.fileNames ?? []);
  if (!Array.isArray(own) || !own.every((fileName) => typeof fileName === 'string'))
    throw usageError(`formats.${name}.fileNames is a list such as ['.${name}rc']`);
  const isCopied = [...builtInFormats.values()].some(({ fileNames }) => fileNames === own);
  return [...(builtIn?.fileNames ?? []), ...(isCopied ? [] : own)];
}

function matchByName(file: string, isPattern: boolean): { extension: string; name: string } | undefined {
  const isNamed = nameTestFor(file);
  const fits = (fileName: string): boolean => fileName.includes('*') === isPattern && isNamed(fileName);
  const name = Object.keys(formats).findLast((format) => fileNamesOf(format).some(fits));
  return name === undefined ? undefined : { extension: '', name };
}

/** A whole name wins, then the longest ending, then a name with `*`. Among equals the format that was added last wins. */
function matchFor(file: string): { extension: string; name: string } | undefined {
  const start = Math.max(file.lastIndexOf('/'), file.lastIndexOf('\\')) + 1;
  const base = file
    .slice(start)
    .toLowerCase()
    .replace(/\.age$/, '');
  const declared = declaredExtensions().sort((a, b) => a.extension.length - b.extension.length);
  return (
    matchByName(file, false) ??
    declared.findLast(({ extension }) => base.endsWith(extension.toLowerCase())) ??
    declared.findLast(
      ({ extension }) => extension.endsWith(ANY_FURTHER) && base.includes(extension.slice(0, -1).toLowerCase()),
    ) ??
    matchByName(file, true) ??
    (withoutPurpose(file) === file ? undefined : matchFor(withoutPurpose(file)))
  );
}

/** The format that a file's name suggests: `.env.production` is dotenv, and `app.yaml.age` is YAML. */
export function nameOfFormatFor(file: string): string | undefined {
  return matchFor(file)?.name;
}

/** The usual extension of the format that `file` is in. */
export function usualExtensionLike(file: string): string {
  return extensionsOf(nameOfFormatFor(file) ?? DEFAULT_FORMAT)[0] as string;
}

/** The built-in format that a file's name suggests, even if a program has replaced it. */
export function builtInFormatFor(file: string): Format | undefined {
  return builtInFormats.get(nameOfFormatFor(file) ?? '')?.load();
}

/** Whether the content decides a file's format: the name has no extension, or is that of an rc file, as `.my.apprc`. */
export function isFormatByContent(file: string): boolean {
  return /(?:(?:^|[/\\])\.?[^./\\]+|rc)$/.test(withoutPurpose(file)) && !matchFor(file);
}

/** A JSON object is JSON whatever the file is called, as in nconf. Only a kind of JSON, or a user's format, may claim it. */
function suggestedName(file: string, text: string): string {
  if (isFormatByContent(file)) return recognisedFormat(text);
  const { extension = '', name = DEFAULT_FORMAT } = matchFor(file) ?? {};
  const isClaimed = name === DEFAULT_FORMAT || extension.startsWith('.json') || !builtInFormats.has(name);
  return !isClaimed && /^\s*\{/.test(text) && isTree(parseValue(text)) ? DEFAULT_FORMAT : name;
}

export function formatFor(file: string, wanted: FileOptions['format'], text = ''): Format {
  if (wanted && typeof wanted !== 'string') return wanted;
  const name = wanted || suggestedName(file, text);
  const format = Object.hasOwn(formats, name) ? formats[name] : undefined;
  if (!format) throw usageError(`Unknown format "${name}". Use one of: ${Object.keys(formats).join(', ')}`, { file });
  const builtIn = builtInFormats.get(name);
  return builtIn?.loadChosen && format === builtIn.load() ? builtIn.loadChosen() : format;
}
