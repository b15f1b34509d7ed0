// Gives a value that moved to another key the text that it had.
import type { MovedValue } from '../../../types/format';
import type { Path } from '../../../types/tree';
import { startsWith } from '../../tree/path';
import { firstFaithful } from '../carry';
import { applySplices, lineEndOf } from '../splice';
import { Copier } from './copier';
import { afterInnerComments, afterSpaces, columnOf, nextLine } from './lines';
import { allEntriesOf, isCollection, resolved, type YamlEntry, type YamlNode } from './nodes';
import { Patch, replaceValue } from './patch';
import { readSource } from './read';
import { yamlStyleOf, type Copy } from './render';

interface Found {
  entry: YamlEntry;
  inFlow: boolean;
}

/** With `ownOnly`, nothing is found through an alias or a merge key. */
function entryAt(root: YamlNode, path: Path, ownOnly: boolean): Found | undefined {
  let found: Found | undefined;
  for (const name of path) {
    const written = found?.entry.node ?? root;
    const node = ownOnly ? written : resolved(written);
    if (!isCollection(node)) return undefined;
    const entry = (ownOnly ? node.entries : allEntriesOf(node)).findLast((each) => !each.isMerge && each.name === name);
    if (!entry) return undefined;
    found = { entry, inFlow: node.layout !== 'block' };
  }
  return found;
}

/** All that follows the colon or dash of `entry`, for an entry in `column`. */
function tailOf(text: string, { start, afterIndicator, node }: YamlEntry, column: number): string {
  const old = columnOf(text, start);
  const shifted = (line: string): string => ' '.repeat(column) + line.slice(Math.min(old, afterSpaces(line, 0)));
  return text
    .slice(afterIndicator, afterInnerComments(text, node.end, old))
    .split('\n')
    .map((line, index) => (index === 0 || /^\r?$/.test(line) ? line : shifted(line)))
    .join('\n');
}

export function carryYaml(move: MovedValue): string {
  const lineEnd = lineEndOf(move.after);
  const [before, after] = [readSource(move.before), readSource(move.after)];
  const [source, target] = [entryAt(before.root, move.from, false), entryAt(after.root, move.to, true)];
  if (!source || !target || lineEnd === '\r') return move.after;
  const [{ node: old }, { node, afterIndicator, start }] = [source.entry, target.entry];
  const whole = move.after.endsWith('\n') ? move.after : move.after + lineEnd;
  const ended = (text: string): string =>
    whole === move.after || /[|>]/.test(text.slice(start)) ? text : text.slice(0, -lineEnd.length);

  const asLines = (): string | undefined => {
    if (source.inFlow || target.inFlow || afterIndicator === undefined) return undefined;
    // A scalar that moves below its own key leaves its comment on that key.
    if (old.kind === 'scalar' && startsWith(move.to, move.from)) return undefined;
    const text = tailOf(before.text, source.entry, columnOf(whole, start)).replace(/\r?\n/g, lineEnd);
    return ended(applySplices(whole, [{ start: afterIndicator, end: nextLine(whole, node.end), text }]));
  };
  const as = (copy: Copy): string => {
    const patch = new Patch(whole, lineEnd, yamlStyleOf(after, undefined));
    replaceValue(patch, node, target, copy);
    return ended(applySplices(whole, patch.splices));
  };
  const copy = new Copier(before.text, () => false).value(old, node.value);
  const text = before.text.slice(old.start, old.end);
  const asBrackets = (): string | undefined =>
    isCollection(old) && old.layout === 'flow' && !text.includes('\n') ? as(copy.with({ text })) : undefined;
  return firstFaithful(move, (each) => readSource(each).root.value, [asLines, asBrackets, () => as(copy)]);
}
