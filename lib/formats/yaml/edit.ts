import type { EditOptions } from '../../../types/format';
import type { Change, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isIndex } from '../../tree/path';
import { clone, isContainer, isObject, MAX_DEPTH, namesOf, tooDeep } from '../../tree/values';
import { applySplices, lineEndOf } from '../splice';
import { asRead, cannotHold, toStorable } from '../storable';
import { storableChanges, verifyEdit } from '../verify';
import { isCollection, type YamlNode, type YamlSource } from './nodes';
import { Patch } from './patch';
import { readBack, readSource } from './read';
import { namedBy, Reconciler, type Limits } from './reconcile';
import { defaultStyle, documentLines, yamlStyleOf, type Style } from './render';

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
  verifyEdit(asRead(value), () => readBack(text), [], 'YAML');
  return text;
}

interface Attempt {
  patch: Patch;
  blockScalars: readonly YamlNode[];
  expected: unknown;
  edited: string;
}

function refuseNamesInLists(tree: unknown, changes: readonly Change[]): void {
  for (const { path } of changes) {
    let parent = tree;
    for (const name of path) {
      if (Array.isArray(parent) && !isIndex(name) && Object.hasOwn(parent, name) && name !== 'length') {
        throw cannotHold(path, 'a named property of an array', 'YAML');
      }
      parent = readAt(parent, [name]);
    }
  }
}

/** The block scalars that an attempt changed by accident, through an edit of the lines just below them. */
function blockScalarsChangedBy({ patch: { text, splices }, blockScalars, expected, edited }: Attempt): Set<YamlNode> {
  const starts = new Set(splices.map(({ start }) => start));
  const isAboveSplice = ({ end }: YamlNode): boolean => {
    for (let at = end; /\s/.test(text[at] ?? ''); at++) if (starts.has(at + 1)) return true;
    return false;
  };
  const exposed = blockScalars.filter(isAboveSplice);
  try {
    const lost = new Set(diff(readBack(edited), expected).map(({ value }) => value));
    return new Set(exposed.filter(({ value }) => lost.has(value)));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return new Set(exposed);
  }
}

/** The block scalar on the last line, if there is one. */
function finalBlock({ text, root }: YamlSource): YamlNode | undefined {
  let node: YamlNode | undefined = root;
  while (node && isCollection(node)) node = node.entries.at(-1)?.node;
  return node?.kind === 'scalar' && node.header && /^\r?\n$/.test(text.slice(node.end)) ? node : undefined;
}

export function editYaml(text: string, given: readonly Change[], { spacing }: EditOptions = {}): string {
  const changes = storableChanges(given);
  // Every edit works on whole lines. A last line with no line end gets one for the edit.
  const lineEnd = lineEndOf(text);
  const whole = /^\ufeff?$|[\r\n]$/.test(text) ? text : text + lineEnd;
  const source = readSource(whole);
  const changed = applyChanges(clone(source.root.value), changes);
  const wanted = changed === undefined ? {} : changed;
  refuseNamesInLists(wanted, changes);
  if (text === '') return stringify(wanted, null, spacing);

  const attempt = (style: Style, limits: Limits): Attempt => {
    const patch = new Patch(source.text, lineEnd, style);
    const reconciler = new Reconciler(patch, limits);
    const result = reconciler.value(source.root, { entry: undefined, inFlow: false }, wanted, namedBy(changes));
    const edited = applySplices(whole, patch.splices);
    return { patch, blockScalars: reconciler.blockScalars, expected: asRead(result), edited };
  };
  const verified = ({ expected, edited, patch }: Attempt): string => {
    verifyEdit(expected, () => (edited === whole ? source.root.value : readBack(edited)), changes, 'YAML');
    if (whole === text || !edited.endsWith(lineEnd)) return edited;
    // Readers differ on a block with no line end, so only one that was already so stays so.
    const old = finalBlock(source);
    const needsLineEnd =
      /[|>]/.test(edited) &&
      finalBlock(readSource(edited)) &&
      !(old && patch.splices.every(({ end }) => end < old.start));
    return needsLineEnd ? edited : edited.slice(0, -lineEnd.length);
  };

  const style = yamlStyleOf(source, spacing);
  let last = attempt(style, { toQuote: new Set(), moves: true });
  const retries = [
    // Moved text can change its meaning, as when it passes a second anchor of the same name.
    () => attempt(style, { toQuote: new Set(), moves: false }),
    // A block scalar takes in the indented comments and blank lines that come to stand below it. Quotes do not.
    () => attempt({ ...style, blockScalars: false }, { toQuote: blockScalarsChangedBy(last), moves: false }),
  ];
  for (const retry of retries) {
    try {
      return verified(last);
    } catch (error) {
      if (!(error instanceof ConfigError) || error.code !== 'INVALID') throw error;
      last = retry();
    }
  }
  return verified(last);
}
