import type { Store } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { losesDigits, parseJsonKeepingDigits } from '../../tree/numbers';
import { clone, isContainer, isTree, namesOf } from '../../tree/values';
import { Template } from '../interpolate';
import type { Shape } from './shape';

/** Decimal only, and no leading zero: `0755` and `01234` are not plainly numbers. */
const DECIMAL = /^[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;

function toNumber(text: string): number | undefined {
  return DECIMAL.test(text) && !losesDigits(text) ? Number(text) : undefined;
}

function fromJson(text: string): unknown {
  try {
    return clone(parseJsonKeepingDigits(text, losesDigits));
  } catch {
    return undefined;
  }
}

function toArray(text: string, shape: Shape): unknown {
  if (/^\s*\[/.test(text)) return fromJson(text);
  if (text.trim() === '') return [];
  // An item that is itself a list would take the same text again, for ever under a recursive schema.
  return text.split(',').map((item, index) => coerce(item.trim(), shape.child(`${index}`), false));
}

/** Each gives undefined for text that is not of its type. The order settles unions. */
const CONVERSIONS: [type: string, convert: (text: string, shape: Shape) => unknown][] = [
  ['integer', (text) => (Number.isSafeInteger(toNumber(text)) ? Number(text) : undefined)],
  ['number', toNumber],
  [
    'boolean',
    (text) => (/^(?:true|yes|on|1)$/i.test(text) ? true : /^(?:false|no|off|0)$/i.test(text) ? false : undefined),
  ],
  ['null', (text) => (text === 'null' ? null : undefined)],
  ['object', (text) => [fromJson(text)].find(isTree)],
  ['array', toArray],
];

/** `text` as the declared type. Text that is not plainly of that type stays as it is, for the validator to report. */
export function coerce(text: string, shape: Shape, allowsList = true): unknown {
  if (shape.takesAnyText || shape.choices.includes(text)) return text;
  for (const [type, convert] of CONVERSIONS) {
    const value = shape.types.has(type) && (allowsList || type !== 'array') ? convert(text, shape) : undefined;
    if (value !== undefined) return value;
  }
  return text;
}

/** `LIST__0` and `LIST__1` load as an object, which is a list where the schema says so. */
function asList(node: unknown, shape: Shape): unknown {
  if (!isTree(node) || !shape.types.has('array') || shape.types.has('object')) return node;
  const names = namesOf(node);
  return names.length > 0 && names.every((name, index) => name === `${index}`) ? Object.values(node) : node;
}

/** Gives a store's text the types that the schema declares. It changes `root`, a private copy, and returns it. */
export function convertLayer(root: unknown, store: Store, rootShape: Shape): unknown {
  let texts = 0;
  const visit = (node: unknown, shape: Shape, path: Path): unknown => {
    if (shape.isEmpty || node instanceof Template) return node;
    const text = path.length > 0 && shape.types.size > 0 ? store.textAt?.(path) : undefined;
    if (text !== undefined) {
      texts++;
      if (typeof text === 'string') return coerce(text, shape);
      if (shape.types.has('array')) return text.map((item, index) => coerce(item, shape.child(`${index}`)));
    }
    if (!isContainer(node)) return node;
    const textsBefore = texts;
    for (const name of namesOf(node)) node[name] = visit(node[name], shape.child(name), [...path, name]);
    return texts > textsBefore ? asList(node, shape) : node;
  };
  return store.textAt ? visit(root, rootShape, []) : root;
}
