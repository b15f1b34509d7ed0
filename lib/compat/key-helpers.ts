import type { Untyped } from '../../types/tree';

export function key(...parts: Untyped[]): string {
  return parts.join(':');
}

export function keyed(separator: string, ...parts: Untyped[]): string {
  return parts.join(separator);
}

export function path(joined: Untyped, separator?: string): string[] {
  return joined == null ? [] : (joined as string).split(separator || ':');
}
