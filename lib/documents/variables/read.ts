import type { Path, Tree } from '../../../types/tree';
import { groupBy } from '../../formats/lines';
import { writeAt } from '../../tree/access';
import { parseValue } from '../../tree/numbers';
import { pathId } from '../../tree/path';
import { checkShape, clone, namesOf, PROTO } from '../../tree/values';
import { namerFor, pathOfName, type NamingRules } from './names';

export interface KeyedVariable {
  name: string;
  path: Path;
  value: unknown;
}

/** As `env` parses, which is twice. */
export const parsed = (text: unknown): unknown => parseValue(parseValue(text));

function variablesIn(written: Tree, spec: NamingRules): KeyedVariable[] {
  return namesOf(written).flatMap((name) => {
    const path = pathOfName(name, spec);
    if (!path || path.includes(PROTO)) return [];
    const value = spec.parseValues ? parsed(written[name]) : written[name];
    checkShape(value, path);
    return value === undefined ? [] : { name, path, value };
  });
}

function treeOf(variables: readonly KeyedVariable[]): Tree {
  const tree: Tree = {};
  for (const { path, value } of variables) writeAt(tree, path, clone(value));
  return tree;
}

/** The keys that a file's variables give, and the variable behind each. */
export class Variables {
  readonly tree: Tree;
  /** The file's own names and their text. */
  readonly written: Tree;
  readonly spec: NamingRules;
  readonly all: KeyedVariable[];
  #byPath: Map<string, KeyedVariable[]> | undefined;
  #namer: ((path: Path) => string | undefined) | undefined;

  constructor(written: Tree, spec: NamingRules) {
    [this.written, this.spec] = [written, spec];
    this.all = variablesIn(written, spec);
    this.tree = treeOf(this.all);
  }

  /** The variable at `path`, or the nearest above it. */
  over(path: Path): KeyedVariable | undefined {
    for (let length = path.length; length > 0; length--) {
      const variable = this.at(path.slice(0, length));
      if (variable) return variable;
    }
    return undefined;
  }

  at(path: Path): KeyedVariable | undefined {
    return (this.#byPath ??= groupBy(this.all, (variable) => pathId(variable.path))).get(pathId(path))?.at(-1);
  }

  /** The name that a new variable for `path` would get. */
  newName(path: Path): string | undefined {
    return (this.#namer ??= namerFor(
      this.spec,
      this.all.map(({ name }) => name),
    ))(path);
  }
}
