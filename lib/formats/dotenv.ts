import type { Format, Locator } from '../../types/format';
import type { Change, Path, Tree } from '../../types/tree';
import { childOf } from '../tree/equal';
import { isObject, PROTO } from '../tree/values';
import { isName, quote, scanDotenv, type DotenvLine } from './dotenv/syntax';
import { groupBy, insertion, intendedFlatTree, removal } from './lines';
import { replacement, separatorLike, spliceLines, textOfLines } from './lines';
import { positionFinder } from './positions';
import type { Splice } from './splice';
import { cannotHold, type Storable } from './storable';
import { verifyEdit } from './verify';

const HOLDER = 'a dotenv file';

function parse(text: string): Tree {
  const tree: Tree = {};
  for (const { name, value } of scanDotenv(text)) if (name !== PROTO) tree[name] = value;
  return tree;
}

function locate(text: string): Locator {
  const positionOf = positionFinder(text);
  const offsets = new Map(scanDotenv(text).map(({ name, valueStart }) => [name, valueStart]));
  return (path) => {
    const offset = path.length === 1 ? offsets.get(path[0] as string) : undefined;
    return offset === undefined ? undefined : positionOf(offset);
  };
}

function asText(value: Storable, path: Path): string {
  if (Array.isArray(value)) throw cannotHold(path, 'a list without the parseValues option', HOLDER);
  if (isObject(value) || path.length > 1) throw cannotHold(path, 'nested keys without the separator option', HOLDER);
  if (!isName(path[0] as string)) throw cannotHold(path, 'a name other than letters, digits, _, . and -', HOLDER);
  return `${value}`;
}

/** The starts that a name may share with its relatives, longest first: `A_B_` and `A_` for `A_B_C`. */
function familiesOf(name: string): string[] {
  const start = /^([^_.]+[_.]+)([^_.]+[_.]+)?/.exec(name);
  if (!start) return [];
  return start[2] ? [start[0], start[1] as string] : [start[0]];
}

/** A new variable goes after the last of its family, or else at the end, in the style of the one before it. */
function additions(text: string, eol: string, variables: DotenvLine[], added: [string, unknown][]): Splice[] {
  if (added.length === 0) return [];
  const lastOf = new Map<string, DotenvLine>();
  for (const variable of variables) for (const family of familiesOf(variable.name)) lastOf.set(family, variable);
  return added.map(([name, value]) => {
    const relative = familiesOf(name)
      .map((family) => lastOf.get(family))
      .find(Boolean);
    const model = relative ?? variables.at(-1);
    const lead = model ? text.slice(model.start, model.nameStart) : '';
    const separator = model ? separatorLike(text, model, name) : '=';
    return insertion(relative?.next ?? text.length, lead + name + separator + quote(value as string, eol) + eol);
  });
}

function plan(text: string, eol: string, intended: Tree): Splice[] {
  const variables = scanDotenv(text);
  const byName = groupBy(variables, ({ name }) => name);
  const changed = [...byName].flatMap(([name, repeats]) => {
    const [value, last] = [childOf(intended, name), repeats.at(-1) as DotenvLine];
    if (name === PROTO || value === last.value) return [];
    if (value === undefined) return repeats.map(removal);
    return replacement(text, last, quote(value as string, eol, text[last.valueStart]));
  });
  const added = Object.entries(intended).filter(([name]) => !byName.has(name));
  return changed.concat(additions(text, eol, variables, added));
}

function edit(text: string, changes: readonly Change[]): string {
  const intended = intendedFlatTree(parse(text), changes, HOLDER, asText);
  const edited = spliceLines(text, (ended, eol) => plan(ended, eol, intended));
  verifyEdit(intended, () => parse(edited), changes, HOLDER);
  return edited;
}

export const dotenv: Format = {
  textual: true,
  parse,
  stringify: (data: unknown) => edit('', [{ path: [], value: data }]),
  locate,
  edit,
  sopsType: 'dotenv',
  variables: {
    isName,
    only: (text, isWanted) =>
      textOfLines(
        text,
        scanDotenv(text).filter(({ name }) => isWanted(name)),
      ),
  },
};
