import { existsSync, readFileSync, statSync } from 'node:fs';
import type { Format } from '../../../types/format';
import type { Tree } from '../../../types/tree';
import { MAX_BYTES } from '../../disk/limits';
import { areReadsStubbed } from '../../disk/stubs';
import { type FileSpec, hasNameOptions } from '../../documents/spec';
import { json, parseOrdinaryJson } from '../../formats/json';
import { builtInFormats, formats } from '../../formats/registry';
import { mayBeSealed } from '../../secure/hint';
import { clone, isTree } from '../../tree/values';

// eslint-disable-next-line @typescript-eslint/unbound-method -- compared, never called
const builtInParse = json.parse;

/** The formats that read every file with these endings alike, whatever else it is called. */
const FORMATS: Record<string, string> = { json: 'json', yaml: 'yaml', yml: 'yaml', toml: 'toml', env: 'dotenv' };
/** A save or an origin parses the text again, which for a longer one costs more than the short cut spares. */
const LONGEST_TEXT = 100_000;

export interface QuickRead {
  /** Undefined for a missing file. */
  text: string | undefined;
  tree: Tree;
  format: Format;
}

function asksForMore(spec: FileSpec): boolean {
  // A program's own format may claim any file.
  if (Object.keys(formats).length > builtInFormats.size) return true;
  return Boolean(spec.secure || spec.expand) || spec.document !== undefined || hasNameOptions(spec);
}

function parse(text: string, format: Format): unknown {
  if (format === json) return json.parse === builtInParse && parseOrdinaryJson(text);
  // Text that may be JSON, an age file or in another encoding is for the layers to judge.
  const isDoubtful = /^\s*(?:[{\ufeff]|-----|age-|$)|\0/.test(text);
  return text.length < LONGEST_TEXT && !isDoubtful && clone(format.parse(text));
}

/**
 * Reads the most common files, readable keys in UTF-8, without loading the layers that decode, choose a format and
 * decrypt. Undefined for any other file and for any failure, which those layers will meet again and word.
 */
export function readQuickly(spec: FileSpec): QuickRead | undefined {
  const { file, required, maxBytes = MAX_BYTES } = spec;
  if (asksForMore(spec) || areReadsStubbed()) return undefined;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats ? !stats.isFile() || stats.size > maxBytes : required || existsSync(file)) return undefined;
    const text = stats && readFileSync(file, 'utf8');
    const name = text?.[0] === '{' ? 'json' : file.includes('.') && FORMATS[file.split('.').pop() as string];
    const builtIn = builtInFormats.get(name as string);
    if (!builtIn || builtIn.isReplaced || (spec.format && spec.format !== name)) return undefined;
    if (text?.includes('\ufffd') || mayBeSealed(file, text ?? '')) return undefined;
    const format = builtIn.load();
    const tree = text === undefined ? {} : parse(text, format);
    return isTree(tree) ? { text, tree, format } : undefined;
  } catch {
    return undefined;
  }
}
