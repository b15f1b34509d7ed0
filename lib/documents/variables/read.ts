// How the names of variables become keys, and keys become names.
import type { NameOptions } from '../../../types/options';
import type { Path, Tree } from '../../../types/tree';
import { groupBy } from '../../formats/lines';
import { writeAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { splitName, stripName } from '../../tree/names';
import { parseValue } from '../../tree/numbers';
import { pathId } from '../../tree/path';
import { checkShape, clone, namesOf, PROTO } from '../../tree/values';

/** The store's name options, and which names its format can hold. */
interface NamingRules extends NameOptions {
  parseValues?: boolean;
  isName(name: string): boolean;
}

const USUAL_SEPARATORS = ['__', '_', '.', '-'];

/** The key that a variable gives, or undefined when it lacks the prefix. */
function pathOfName(name: string, options: NameOptions): Path | undefined {
  const stripped = stripName(name, options);
  return stripped === undefined ? undefined : splitName(stripped, options);
}

/** The texts that could join the parts of a name. A pattern is tried on the file's own names first. */
function jointsFor({ separator, prefix = '' }: NameOptions, names: readonly string[]): string[] {
  if (!(separator instanceof RegExp)) return [separator || ':'];
  const used = names.map((name) => name.slice(prefix.length).match(separator)?.[0]).find(Boolean);
  return used ? [used, ...USUAL_SEPARATORS] : USUAL_SEPARATORS;
}

/**
 * Names new variables as the writer of `names` would. The result is undefined for a key that no name would give.
 * Where case is ignored, names are in capitals unless none of the file's are.
 */
function namerFor(options: NamingRules, names: readonly string[]): (path: Path) => string | undefined {
  const { prefix = '', camelCase, lowerCase } = options;
  const prefersLower = names.length > 0 && !names.some((name) => /[A-Z]/.test(name.slice(prefix.length)));
  const inCase = (text: string): string => (prefersLower ? text.toLowerCase() : text.toUpperCase());
  const inWords = (part: string): string => inCase(camelCase ? part.replace(/(?<=.)\p{Lu}/gu, '_$&') : part);
  const lead = lowerCase ? (names[0]?.slice(0, prefix.length) ?? inCase(prefix)) : prefix;
  const joints = jointsFor(options, names);
  return (path) =>
    [path.map(inWords), path]
      .flatMap((parts) => joints.map((joint) => lead + parts.join(joint)))
      .find((name) => options.isName(name) && isEqual(pathOfName(name, options), path));
}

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
