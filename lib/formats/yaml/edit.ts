import type { EditOptions } from '../../../types/format';
import type { Change, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { applyChanges } from '../../tree/diff';
import { isIndex } from '../../tree/path';
import { readAt } from '../../tree/access';
import { clone, isContainer, isObject, MAX_DEPTH, namesOf, tooDeep } from '../../tree/values';
import { applySplices, lineEndOf } from '../splice';
import { cannotHold, toStorable } from '../storable';
import { storableChanges, verifyEdit } from '../verify';
import { namedBy } from './named';
import type { Node } from './nodes';
import { Patch } from './patch';
import { readSource } from './read';
import { Reconciler } from './reconcile';
import { documentLines } from './render';
import { defaultStyle, styleOf } from './style';

/** A bigint is written as its digits, which read back as a number or, when they are too many, as text. */
function asRead(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  if (!isContainer(value)) return value;
  if (Array.isArray(value)) return Array.from(value, (item) => asRead(item ?? null));
  const tree: Tree = {};
  for (const name of namesOf(value)) tree[name] = asRead(value[name]);
  return tree;
}

function refuseNamesInLists(tree: unknown, changes: readonly Change[]): void {
  for (const { path } of changes) {
    let parent = tree;
    for (const name of path) {
      if (Array.isArray(parent) && !isIndex(name) && Object.keys(parent).includes(name)) {
        throw cannotHold(path, 'a named property of an array', 'YAML');
      }
      parent = readAt(parent, [name]);
    }
  }
}

/** The block scalars that a splice directly follows, and that may therefore run on into other lines. */
function exposedBy({ text, splices }: Patch, blockScalars: readonly Node[]): Set<Node> {
  const starts = new Set(splices.map(({ start }) => start));
  const isExposed = ({ end }: Node): boolean => {
    for (let at = end; /\s/.test(text[at] ?? ''); at++) if (starts.has(at + 1)) return true;
    return false;
  };
  return new Set(blockScalars.filter(isExposed));
}

export function edit(text: string, given: readonly Change[], { spacing }: EditOptions = {}): string {
  const changes = storableChanges(given);
  // Every edit works on whole lines. A last line with no end is lent one.
  const lineEnd = lineEndOf(text);
  const whole = /^\ufeff?$|[\r\n]$/.test(text) ? text : text + lineEnd;
  const source = readSource(whole);
  const changed = applyChanges(clone(source.root.value), changes);
  const wanted = changed === undefined ? {} : changed;
  refuseNamesInLists(wanted, changes);
  if (text === '') return stringify(wanted, null, spacing);

  const [style, named] = [styleOf(source, spacing), namedBy(changes)];
  const attempt = (patch: Patch, reconciler: Reconciler): string => {
    const expected = reconciler.value(source.root, { entry: undefined, inFlow: false }, wanted, named);
    if (patch.splices.length === 0) return text;
    let edited = applySplices(whole, patch.splices);
    if (whole !== text && edited.endsWith(lineEnd)) edited = edited.slice(0, -lineEnd.length);
    verifyEdit(asRead(expected), () => readSource(edited).root.value, changes, 'YAML');
    return edited;
  };

  const patch = new Patch(source.text, lineEnd, style);
  const reconciler = new Reconciler(patch, new Set());
  try {
    return attempt(patch, reconciler);
  } catch (error) {
    if (!(error instanceof ConfigError) || error.code !== 'INVALID') throw error;
    // A block scalar takes in the indented comments and blank lines that come to stand below it. Quotes do not.
    const cautious = new Patch(source.text, lineEnd, { ...style, blockScalars: false });
    return attempt(cautious, new Reconciler(cautious, exposedBy(patch, reconciler.blockScalars)));
  }
}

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
  const value = toStorable(hasReplacer ? replaced({ '': data }, '', replacer, 0) : data, []);
  const text = `${documentLines(value === undefined ? {} : value, defaultStyle(spacing)).join('\n')}\n`;
  verifyEdit(asRead(value === undefined ? {} : value), () => readSource(text).root.value, [], 'YAML');
  return text;
}
