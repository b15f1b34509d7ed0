import type { EditOptions } from '../../../types/format';
import type { Change } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isIndex } from '../../tree/path';
import { clone } from '../../tree/values';
import { applySplices, lineEndOf } from '../splice';
import { asRead, cannotHold } from '../storable';
import { storableChanges, verifyEdit } from '../verify';
import { namedBy } from './named';
import type { YamlNode } from './nodes';
import { Patch } from './patch';
import { readSource } from './read';
import { Reconciler, type Limits } from './reconcile';
import { stringify } from './stringify';
import { yamlStyleOf, type Style } from './style';

interface Attempt {
  patch: Patch;
  blockScalars: readonly YamlNode[];
  expected: unknown;
  edited: string;
  readBack: () => unknown;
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

/** The block scalars that the attempt did not mean to change, and that read differently for a splice below them. */
function spoiledBy({ patch: { text, splices }, blockScalars, expected, readBack }: Attempt): Set<YamlNode> {
  const starts = new Set(splices.map(({ start }) => start));
  const isAboveSplice = ({ end }: YamlNode): boolean => {
    for (let at = end; /\s/.test(text[at] ?? ''); at++) if (starts.has(at + 1)) return true;
    return false;
  };
  const exposed = blockScalars.filter(isAboveSplice);
  try {
    const lost = new Set(diff(readBack(), expected).map(({ value }) => value));
    return new Set(exposed.filter(({ value }) => lost.has(value)));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return new Set(exposed);
  }
}

export function editYaml(text: string, given: readonly Change[], { spacing }: EditOptions = {}): string {
  const changes = storableChanges(given);
  // Every edit works on whole lines. A last line with no end is lent one.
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
    const spliced = applySplices(whole, patch.splices);
    const edited = whole !== text && spliced.endsWith(lineEnd) ? spliced.slice(0, -lineEnd.length) : spliced;
    const readBack = (): unknown => (edited === text ? source : readSource(edited)).root.value;
    return { patch, blockScalars: reconciler.blockScalars, expected: asRead(result), edited, readBack };
  };
  const verified = ({ expected, readBack, edited }: Attempt): string => {
    verifyEdit(expected, readBack, changes, 'YAML');
    return edited;
  };

  const style = yamlStyleOf(source, spacing);
  let last = attempt(style, { toQuote: new Set(), moves: true });
  const retries = [
    // Moved text can change its meaning, as when it passes a second anchor of the same name.
    () => attempt(style, { toQuote: new Set(), moves: false }),
    // A block scalar takes in the indented comments and blank lines that come to stand below it. Quotes do not.
    () => attempt({ ...style, blockScalars: false }, { toQuote: spoiledBy(last), moves: false }),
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
