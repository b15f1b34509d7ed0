import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import { isContainer, namesOf } from '../tree/values';

export const SECRET_REFERENCE = /^secret:(\S+)$/;

/** A text with references in it. It passes through the merge as a single value, so that only winners are expanded. */
export class Template {
  constructor(readonly text: string) {}
}

/** Marks the texts in a store that `interpolate()` applies to. It changes `node`, a private copy, and returns it. */
export function markTemplates(node: unknown, store: Store, path: Path = []): unknown {
  if (typeof node === 'string') {
    return (node.includes('${') || SECRET_REFERENCE.test(node)) && !store.isSecret?.(path) ? new Template(node) : node;
  }
  if (isContainer(node))
    for (const name of namesOf(node)) node[name] = markTemplates(node[name], store, [...path, name]);
  return node;
}

export interface Reference {
  name: string;
  /** What follows `:-`, which may hold references itself. */
  fallback: string | undefined;
}

/** The offset of the brace that closes a reference whose content starts at `from`, or -1. */
function closingBrace(text: string, from: number): number {
  for (let offset = from, depth = 1; offset < text.length; offset++) {
    if (text[offset] === '{') depth++;
    else if (text[offset] === '}' && --depth === 0) return offset;
  }
  return -1;
}

/** Splits a text into literal parts and references. Undefined when a `${` is never closed or names nothing. */
export function parseTemplate(text: string): (string | Reference)[] | undefined {
  const parts: (string | Reference)[] = [];
  let done = 0;
  for (let start = text.indexOf('${'); start !== -1; start = text.indexOf('${', done)) {
    if (start > done && text[start - 1] === '$') {
      parts.push(`${text.slice(done, start)}{`);
      done = start + 2;
      continue;
    }
    const end = closingBrace(text, start + 2);
    const content = text.slice(start + 2, end);
    const split = content.indexOf(':-');
    if (end === -1 || content === '' || split === 0) return undefined;
    parts.push(text.slice(done, start), {
      name: split === -1 ? content : content.slice(0, split),
      fallback: split === -1 ? undefined : content.slice(split + 2),
    });
    done = end + 1;
  }
  return [...parts, text.slice(done)].filter((part) => part !== '');
}
