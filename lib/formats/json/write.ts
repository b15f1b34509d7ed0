import type { Path } from '../../../types/tree';
import { lineEndOf } from '../splice';
import { cannotHold, type Storable } from '../storable';
import type { ListStyle, Spot } from '../brackets/rewrite';
import type { JsonNode } from './syntax';

export interface JsonStyle extends ListStyle {
  /** What stands between a key and its value. */
  colon: string;
}

/** As `JSON.stringify` reads its third argument. */
function stepOf(spacing: number | string): string {
  return typeof spacing === 'string' ? spacing.slice(0, 10) : ' '.repeat(Math.min(Math.max(spacing, 0), 10));
}

/** The first indentation that `node` adds, looking through values that open on the same line. */
function firstStep(text: string, node: JsonNode): string | undefined {
  for (const item of node.items ?? []) {
    let lineStart = item.start;
    while (text[lineStart - 1] === ' ' || text[lineStart - 1] === '\t') lineStart--;
    const startsLine = /[\r\n]/.test(text.charAt(lineStart - 1));
    const step = startsLine ? text.slice(lineStart, item.start) : firstStep(text, item.node);
    if (step !== undefined) return step;
  }
  return undefined;
}

export function colonOf(text: string, { items = [], value }: JsonNode): string | undefined {
  const member = Array.isArray(value) ? undefined : items.at(-1);
  const colon = member && text.slice(member.nameEnd, member.node.start);
  return colon !== undefined && /^ ?: ?$/.test(colon) ? colon : undefined;
}

export function jsonStyleOf(text: string, root: JsonNode | undefined, spacing: number | string = 2): JsonStyle {
  const step = (root && firstStep(text, root)) ?? stepOf(spacing || 2);
  const colon = (root && colonOf(text, root)) ?? ': ';
  return { eol: lineEndOf(text), step, colon, space: colon === ':' ? '' : ' ', padding: '' };
}

export function writeJsonValue(value: Storable, path: Path, spot: Spot, style: JsonStyle): string {
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number' && !Number.isFinite(value)) throw cannotHold(path, 'NaN or Infinity', 'JSON');
  // Whole numbers this large are written with an exponent, as their bare digits would read back as a string.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isArray = Array.isArray(value);
  const inner = { ...spot, indent: spot.indent + style.step };
  const items = Object.entries(value).map(
    ([name, child]) =>
      (isArray ? '' : JSON.stringify(name) + style.colon) + writeJsonValue(child, [...path, name], inner, style),
  );
  const lead = style.eol + inner.indent;
  const body =
    spot.spread && items.length > 0
      ? lead + items.join(`,${lead}`) + style.eol + spot.indent
      : items.join(`,${style.space}`);
  return isArray ? `[${body}]` : `{${body}}`;
}
