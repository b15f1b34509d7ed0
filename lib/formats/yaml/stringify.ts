import type { Tree } from '../../../types/tree';
import { isContainer, isObject, MAX_DEPTH, namesOf, tooDeep } from '../../tree/values';
import { asRead, toStorable } from '../storable';
import { verifyEdit } from '../verify';
import { readSource } from './read';
import { documentLines } from './render';
import { defaultStyle } from './style';

/** Applies a replacer as `JSON.stringify` does: a function of each name and value, or a list of the names to keep. */
function replaced(holder: Tree, name: string, replacer: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw tooDeep();
  let value = holder[name];
  if (isObject(value) && typeof value.toJSON === 'function') value = value.toJSON.call(value, name);
  if (typeof replacer === 'function') value = replacer.call(holder, name, value);
  if (!isContainer(value)) return value;
  const parent = value;
  if (Array.isArray(parent)) return Array.from(parent, (_, index) => replaced(parent, `${index}`, replacer, depth + 1));
  const names = Array.isArray(replacer)
    ? replacer.map(String).filter((kept) => Object.hasOwn(parent, kept))
    : namesOf(parent);
  return Object.fromEntries(names.map((child) => [child, replaced(parent, child, replacer, depth + 1)]));
}

export function stringify(data: unknown, replacer: unknown, spacing: unknown): string {
  const hasReplacer = typeof replacer === 'function' || Array.isArray(replacer);
  const storable = toStorable(hasReplacer ? replaced({ '': data }, '', replacer, 0) : data, []);
  const value = storable === undefined ? {} : storable;
  const text = `${documentLines(value, defaultStyle(spacing)).join('\n')}\n`;
  verifyEdit(asRead(value), () => readSource(text).root.value, [], 'YAML');
  return text;
}
