// A dotenv file read with the options of `env`. It lies over the document, so that an envelope sees the file's own names.
import type { Document } from '../../../types/document';
import type { Change, Path, Tree } from '../../../types/tree';
import { withFile } from '../../errors';
import { groupBy, intendedTree } from '../../formats/lines';
import { cannotHold, type Storable } from '../../formats/storable';
import { verifyEdit } from '../../formats/verify';
import { readAt, removeAt, writeAt } from '../../tree/access';
import { applyChanges } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { parseValue } from '../../tree/numbers';
import { pathId } from '../../tree/path';
import { checkShape, clone, isObject, isTree, namesOf, PROTO } from '../../tree/values';
import type { FileSpec } from './spec';
import { namerFor, pathOfName } from './variable-names';

const HOLDER = 'a dotenv file';

interface Variable {
  name: string;
  path: Path;
  value: unknown;
}

/** As `env` parses, which is twice. */
const parsed = (text: unknown): unknown => parseValue(parseValue(text));

function variablesIn(written: Tree, spec: FileSpec): Variable[] {
  return namesOf(written).flatMap((name) => {
    const path = pathOfName(name, spec);
    if (!path || path.includes(PROTO)) return [];
    const value = spec.parseValues ? parsed(written[name]) : written[name];
    checkShape(value, path);
    return value === undefined ? [] : { name, path, value };
  });
}

function treeOf(variables: readonly Variable[]): Tree {
  const tree: Tree = {};
  for (const { path, value } of variables) writeAt(tree, path, clone(value));
  return tree;
}

/** The text that `parseValues` turns into `value`, or into a scalar that prints the same. */
function unparsed(value: unknown, path: Path): string {
  if (isObject(value)) {
    const refuseLoss = (_: string, item: unknown): unknown => {
      if (typeof item === 'bigint') return `${item}`;
      if (typeof item === 'number' && !Number.isFinite(item)) throw cannotHold(path, 'NaN or Infinity in JSON', HOLDER);
      return item;
    };
    return JSON.stringify(value, refuseLoss);
  }
  const text = `${value as string}`;
  const readBack = parsed(text);
  const printsTheSame = readBack !== undefined && !isObject(readBack) && `${readBack as string}` === text;
  return printsTheSame ? text : JSON.stringify(JSON.stringify(text));
}

/** Scalars become text, and an object that holds nothing needs no variable. */
function comparable(value: unknown): unknown {
  if (!isObject(value)) return `${value as string}`;
  if (!isTree(value)) return (value as unknown as unknown[]).map(comparable);
  const entries = namesOf(value).map((name) => [name, comparable(value[name])] as const);
  return Object.fromEntries(entries.filter(([, child]) => !isTree(child) || namesOf(child).length > 0));
}

class Variables {
  readonly tree: Tree;
  readonly #document: Document;
  readonly #spec: FileSpec;
  readonly #variables: Variable[];
  #byPath: Map<string, Variable[]> | undefined;
  #namer: ((path: Path) => string | undefined) | undefined;

  constructor(document: Document, spec: FileSpec) {
    [this.#document, this.#spec] = [document, spec];
    this.#variables = variablesIn(document.tree as Tree, spec);
    this.tree = treeOf(this.#variables);
  }

  /** The variable at `path`, or the nearest above it. */
  over(path: Path): Variable | undefined {
    for (let length = path.length; length > 0; length--) {
      const variable = this.at(path.slice(0, length));
      if (variable) return variable;
    }
    return undefined;
  }

  at(path: Path): Variable | undefined {
    return (this.#byPath ??= groupBy(this.#variables, (variable) => pathId(variable.path))).get(pathId(path))?.at(-1);
  }

  /** The name that a new variable for `path` would get. */
  newName(path: Path): string | undefined {
    return (this.#namer ??= namerFor(
      this.#spec,
      this.#variables.map(({ name }) => name),
    ))(path);
  }

  /** Turns changes to keys into changes to the file's own variables. */
  translate(changes: readonly Change[]): Change[] {
    const intended = intendedTree(this.tree, changes, HOLDER, (value: Storable) => value);
    const translated = this.#updates(intended);
    for (const name of namesOf(intended)) this.#add([name], readAt(this.tree, [name]), intended[name], translated);
    const readBack = (): unknown => {
      const written = applyChanges(clone(this.#document.tree), translated) as Tree;
      return comparable(treeOf(variablesIn(written, this.#spec)));
    };
    verifyEdit(comparable(intended), readBack, changes, HOLDER);
    return translated;
  }

  #written(value: unknown, path: Path): unknown {
    if (this.#spec.parseValues) return unparsed(value, path);
    if (Array.isArray(value)) throw cannotHold(path, 'a list without the parseValues option', HOLDER);
    if (isObject(value)) throw cannotHold(path, 'an empty object without the parseValues option', HOLDER);
    return value;
  }

  /** Whether `variable` is JSON, and so can go on holding the object `value`. */
  #holdsObject(variable: Variable, value: unknown): boolean {
    return isObject(variable.value) && isObject(value) && Boolean(this.#spec.parseValues);
  }

  #updates(intended: Tree): Change[] {
    const updated = new Map<Variable, unknown>();
    for (const variable of this.#variables) {
      const [old, value] = [readAt(this.tree, variable.path), readAt(intended, variable.path)];
      if (value === undefined ? this.#isHidden(variable, intended) : isEqual(old, value)) continue;
      const isLast = this.at(variable.path) === variable;
      if (value === undefined || (isTree(value) && !this.#holdsObject(variable, value)))
        updated.set(variable, undefined);
      else if (isLast) updated.set(variable, clone(value));
    }
    this.#keepOutOfJson(updated, intended);
    return [...updated].map(([{ name, path }, value]) => ({
      path: [name],
      value: value === undefined ? undefined : this.#written(value, path),
    }));
  }

  /** A variable that a later one covers gives no key, and stays as long as its cover does. */
  #isHidden({ path }: Variable, intended: Tree): boolean {
    if (readAt(this.tree, path) !== undefined) return false;
    const cover = this.over(path.slice(0, -1));
    return cover !== undefined && readAt(intended, cover.path) !== undefined;
  }

  /** A value that has its own variable, and may be encrypted there, is not copied into the JSON of one above it. */
  #keepOutOfJson(updated: Map<Variable, unknown>, intended: Tree): void {
    const seen = new Set<Variable>();
    for (const variable of this.#variables) {
      seen.add(variable);
      const { path } = variable;
      for (let length = 1; length < path.length; length++) {
        const holder = this.at(path.slice(0, length));
        const json = holder && updated.get(holder);
        if (!holder || !isObject(json) || !seen.has(holder) || readAt(intended, path) === undefined) continue;
        const [inside, own] = [path.slice(length), readAt(holder.value, path.slice(length))];
        if (own === undefined) removeAt(json, inside);
        else writeAt(json, inside, own);
      }
    }
    for (const [variable, value] of updated) if (isEqual(value, variable.value)) updated.delete(variable);
  }

  #add(path: Path, old: unknown, value: unknown, translated: Change[]): void {
    if (isTree(value) ? isEqual(old, value) : old === value) return;
    const variable = this.at(path);
    if (variable && (!isTree(value) || this.#holdsObject(variable, value))) return;
    if (!isTree(value) && isEqual(old, value)) return;
    const names = isTree(value) ? namesOf(value) : [];
    const fitsJson = this.#spec.parseValues && !isTree(old) && !names.every((name) => this.newName([...path, name]));
    if (isTree(value) && !fitsJson && (names.length > 0 || isTree(old))) {
      for (const name of names) this.#add([...path, name], readAt(old, [name]), value[name], translated);
      return;
    }
    const name = this.newName(path);
    if (name === undefined) {
      const isNested = path.length > 1 && !this.#spec.separator;
      throw cannotHold(
        path,
        isNested ? 'nested keys without the separator option' : 'a key that no variable name gives',
        HOLDER,
      );
    }
    translated.push({ path: [name], value: this.#written(value, path) });
  }
}

export function asVariables(document: Document, spec: FileSpec): Partial<Document> {
  const variables = withFile(spec.file, () => new Variables(document, spec));
  return {
    tree: variables.tree,
    edit: (changes) => document.edit(withFile(spec.file, () => variables.translate(changes))),
    nameAt: (path) => variables.over(path)?.name,
    locate(path) {
      const variable = variables.over(path);
      return variable && document.locate([variable.name]);
    },
    isSecret(path) {
      const name = variables.over(path)?.name ?? variables.newName(path);
      return document.isSecret(name === undefined ? path : [name]);
    },
    textAt(path) {
      const variable = variables.at(path);
      const text = variable && readAt(document.tree, [variable.name]);
      return typeof text === 'string' && typeof variable?.value !== 'string' ? text : undefined;
    },
  };
}
