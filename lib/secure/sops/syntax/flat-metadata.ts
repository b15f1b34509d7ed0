// dotenv and INI hold the metadata as names such as `age__list_0__map_enc`.
import type { Tree } from '../../../../types/tree';
import { readAt } from '../../../tree/access';
import { isIndex } from '../../../tree/path';
import { isObject, PROTO } from '../../../tree/values';
import { MAX_RECIPIENTS, tooManyRecipients } from '../../age/header';
import { badMetadata } from '../metadata';

const MOST_STEPS = 8;

export function flatten(value: unknown, name = ''): [name: string, text: string][] {
  if (value === null || value === undefined) return [];
  if (!isObject(value)) return [[name, `${value as string}`.replaceAll('\n', '\\n')]];
  const step = Array.isArray(value) ? '__list_' : '__map_';
  return Object.entries(value).flatMap(([key, child]) => flatten(child, name ? name + step + key : key));
}

export function unflatten(fields: readonly (readonly [name: string, text: string])[]): Tree {
  const data: Tree = {};
  for (const [name, text] of fields) {
    const [first = '', ...steps] = name.split(/__(?=map_|list_)/);
    if (steps.length > MOST_STEPS || name.includes(PROTO)) continue;
    let [parent, key] = [data, first];
    for (const step of steps) {
      const isList = step.startsWith('list_');
      const child = readAt(parent, [key]) ?? (parent[key] = isList ? [] : {});
      key = step.slice(step.indexOf('_') + 1);
      if (!isObject(child) || Array.isArray(child) !== isList || (isList && !isIndex(key)))
        throw badMetadata('its names conflict');
      if (isList && Number(key) >= MAX_RECIPIENTS) throw tooManyRecipients();
      parent = child;
    }
    parent[key] = text.replaceAll('\\n', '\n');
  }
  return data;
}
