// Binds a schema and applies it to a view: converting text and choosing what to check.
import { fileURLToPath } from 'node:url';
import type { StandardSchema } from '../../../types/resolve';
import type { Store } from '../../../types/store';
import type { Path, Tree } from '../../../types/tree';
import { codeOf, usageError } from '../../errors';
import type { NamedStore } from '../../stack/stack';
import { readAt, removeAt } from '../../tree/access';
import { Budget } from '../../tree/budget';
import { childOf } from '../../tree/equal';
import { losesDigits, parseJsonKeepingDigits } from '../../tree/numbers';
import { clone, isContainer, isObject, isTree, namesOf } from '../../tree/values';
import { Template } from '../templates';
import { jsonSchema } from './json-schema';
import type { Schema, Verdict } from './schema';
import type { Shape } from './shape';
import { standardSchema } from './standard-schema';

export { onlyWhereAbsent, withDefaults, withoutDefaults } from './defaults';

function isStandard(source: unknown): source is StandardSchema {
  return (isObject(source) || typeof source === 'function') && '~standard' in source;
}

/** Takes a Standard Schema, a JSON Schema, or the path of a JSON Schema file in any format. */
export function toSchema(source: unknown): Schema {
  if (isStandard(source)) return standardSchema(source);
  if (source instanceof URL && source.protocol === 'file:') return jsonSchema(fileURLToPath(source));
  // As a JSON Schema this would accept anything.
  if (isTree(source) && Object.values(source).some(isStandard))
    throw usageError('schema() takes one schema, not an object of them. Wrap it, as in z.object({ … }).');
  if (typeof source === 'string' || isTree(source)) return jsonSchema(source);
  throw usageError('schema() takes a JSON Schema, the path of one, or a Standard Schema such as zod gives');
}

type Layer = NamedStore & { content: unknown };

/**
 * `tree` without the undeclared keys that a schema should not refuse: other variables of the environment, other
 * spellings of a flag, the keys of the store that `secret:name` reads, and the `$schema` that a file names for editors.
 */
export function withoutIncidentals(
  tree: unknown,
  layers: readonly Layer[],
  schema: Schema,
  interpolates = false,
): unknown {
  const isReferredTo = ({ name }: Layer): boolean => interpolates && name === 'secrets';
  const declares = (path: Path): boolean => schema.declares(path);
  const isOpenMap = (path: Path): boolean => path.length > 0 && !schema.shape.at(path).isClosed;
  const isMeant = (path: Path): boolean =>
    declares(path) ||
    layers.some(
      (layer) =>
        readAt(layer.content, path) !== undefined &&
        !(isReferredTo(layer) && !isOpenMap(path.slice(0, -1))) &&
        !layer.store.isIncidental?.(path, declares),
    );
  let kept: unknown;
  const visit = (node: unknown, parent: Path): void => {
    for (const name of isTree(node) ? namesOf(node) : []) {
      const path = [...parent, name];
      if (isMeant(path)) visit(readAt(node, [name]), path);
      else removeAt((kept ??= clone(tree)), path);
    }
  };
  for (const layer of layers) if (layer.store.isIncidental || isReferredTo(layer)) visit(layer.content, []);
  if (readAt(tree, ['$schema']) !== undefined && !declares(['$schema'])) removeAt((kept ??= clone(tree)), ['$schema']);
  return kept ?? tree;
}

/**
 * What a schema made of `checked`, plus the keys of `input` that it was not shown or says nothing of.
 * A key that it describes and then drops or renames is gone.
 */
export function withUndescribed({ output, mentions }: Verdict, input: unknown, checked: unknown): unknown {
  const visit = (made: unknown, given: unknown, shown: unknown, parent: Path): unknown => {
    if (!isTree(made) || !isTree(given)) return made;
    const merged: Tree = {};
    for (const name of new Set([...namesOf(given), ...namesOf(made)])) {
      const [path, own, ownShown] = [[...parent, name], childOf(given, name), readAt(shown, [name])];
      const isLeftAlone = !Object.hasOwn(made, name) && (ownShown === undefined || !mentions?.(path));
      const value = isLeftAlone ? own : visit(childOf(made, name), own, ownShown, path);
      if (value !== undefined) merged[name] = value;
    }
    return merged;
  };
  return visit(output, input, checked, []);
}

/** Decimal only, and no leading zero: `0755` and `01234` are not plainly numbers. */
const DECIMAL = /^[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;

function toNumber(text: string): number | undefined {
  return DECIMAL.test(text) && !losesDigits(text) ? Number(text) : undefined;
}

function fromJson(text: string): unknown {
  try {
    return clone(parseJsonKeepingDigits(text, losesDigits));
  } catch (error) {
    if (codeOf(error) === 'LIMIT') throw error;
    return undefined;
  }
}

function toArray(text: string, shape: Shape): unknown {
  if (/^\s*\[/.test(text)) return fromJson(text);
  if (text.trim() === '') return [];
  // Lines are items, unless a comma ends each of them but the last.
  const isLines = /^\n.+$/.test(text) || /[^,\s][^\S\n]*\n/.test(text.trim());
  const items = isLines ? text.split('\n').filter((line) => /\S/.test(line)) : text.split(',');
  // An item that is itself a list would take the same text again, for ever under a recursive schema.
  return items.map((item, index) => coerce(item.trim(), shape.child(`${index}`), false));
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

/** What an item of a list with commas costs. */
const ITEM_COST = 200;

/** As `coerce`. Many texts share `budget`, since each may be small and all of them too much. */
export function coerceWithin(budget: Budget, text: string, shape: Shape): unknown {
  if (!shape.takesAnyText && (shape.types.has('array') || shape.types.has('object'))) {
    budget.spendOnJson(text);
    if (!/^\s*[[{]/.test(text)) budget.spendOnEach(text, ',\n', ITEM_COST);
  }
  return coerce(text, shape);
}

/** `LIST__0` and `LIST__1` load as an object, which is a list where the schema says so. */
function asList(node: unknown, shape: Shape): unknown {
  if (!isTree(node) || !shape.types.has('array') || shape.types.has('object')) return node;
  const names = namesOf(node);
  return names.length > 0 && names.every((name, index) => name === `${index}`) ? Object.values(node) : node;
}

/** The first two tests spare a program with no references their code. */
const isTemplate = (node: unknown): boolean => !isContainer(node) && isObject(node) && node instanceof Template;

/** Gives a store's text the types that the schema declares. It changes `root`, a private copy, and returns it. */
export function convertLayer(root: unknown, store: Store, rootShape: Shape): unknown {
  let texts = 0;
  let budget: Budget | undefined;
  const visit = (node: unknown, shape: Shape, path: Path): unknown => {
    if (shape.isEmpty || isTemplate(node)) return node;
    const wantsList = shape.types.size === 1 && shape.types.has('array');
    const text = path.length > 0 && shape.types.size > 0 ? store.textAt?.(path, wantsList) : undefined;
    if (text !== undefined) {
      texts++;
      if (typeof text === 'string') return coerceWithin((budget ??= new Budget()), text, shape);
      if (shape.types.has('array')) return text.map((item, index) => coerce(item, shape.child(`${index}`)));
    }
    if (!isContainer(node)) return node;
    const textsBefore = texts;
    for (const name of namesOf(node)) node[name] = visit(node[name], shape.child(name), [...path, name]);
    return texts > textsBefore ? asList(node, shape) : node;
  };
  return store.textAt && store.holdsText !== false ? visit(root, rootShape, []) : root;
}
