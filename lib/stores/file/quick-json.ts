import { existsSync, readFileSync, statSync } from 'node:fs';
import type { Tree } from '../../../types/tree';
import { MAX_BYTES } from '../../disk/limits';
import { areReadsStubbed } from '../../disk/stubs';
import { json, parseOrdinaryJson } from '../../formats/json';
import { builtInFormats, formats } from '../../formats/registry';
import { mayBeSealed } from '../../secure/hint';
import { type FileSpec, hasNameOptions } from '../../documents/spec';

// eslint-disable-next-line @typescript-eslint/unbound-method -- compared, never called
const builtInParse = json.parse;

export interface QuickJson {
  /** Undefined for a missing file. */
  text: string | undefined;
  tree: Tree;
}

function asksForMore(spec: FileSpec): boolean {
  const isJsonReplaced = formats.json !== json || json.parse !== builtInParse;
  // A program's own format may claim a file that holds JSON.
  if (Object.keys(formats).length > builtInFormats.size) return true;
  return Boolean(spec.format || spec.secure || spec.document) || hasNameOptions(spec) || isJsonReplaced;
}

/**
 * Reads the most common file, a readable JSON object in UTF-8, without loading the layers that decode, choose a format
 * and decrypt. Undefined for any other file and for any failure, which those layers will meet again and word.
 */
export function readQuickJson(spec: FileSpec): QuickJson | undefined {
  const { file, required, maxBytes = MAX_BYTES } = spec;
  if (asksForMore(spec) || areReadsStubbed()) return undefined;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || stats.size > maxBytes)) return undefined;
    if (!stats && (required || !file.endsWith('.json') || existsSync(file))) return undefined;
    const text = stats && readFileSync(file, 'utf8');
    const source = text ?? '{}';
    if (source[0] !== '{' || source.includes('\ufffd') || mayBeSealed(file, source)) return undefined;
    const tree = parseOrdinaryJson(source) as Tree | undefined;
    return tree && { text, tree };
  } catch {
    return undefined;
  }
}
