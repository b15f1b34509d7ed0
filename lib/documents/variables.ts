// Reads and edits a dotenv file through the name options of `env`, which turn the names of variables into keys.
import type { NameOptions } from '../../types/options';
import type { Change, Path, Tree } from '../../types/tree';
import { groupBy, intendedFlatTree, LINE_COST } from '../formats/lines';
import { cannotHold, needsOption, type Storable } from '../formats/storable';
import { verifyEdit } from '../formats/verify';
import { readAt, removeAt, writeAt } from '../tree/access';
import { Budget } from '../tree/budget';
import { applyChanges } from '../tree/diff';
import { isEqual } from '../tree/equal';
import { innerLast, splitName, stripName } from '../tree/names';
import { parseValue } from '../tree/numbers';
import { pathId } from '../tree/path';
import { checkShape, clone, isObject, isTree, namesOf, PROTO } from '../tree/values';

/** The store's name options, and which names its format can hold. */
interface NamingRules extends NameOptions {
  parseValues?: boolean;
  expand?: boolean;
  isName(name: string): boolean;
}

const USUAL_SEPARATORS = ['__', '_', '.', '-'];

/** The key that a variable gives, or undefined when it lacks the prefix. */
export function pathOfName(name: string, options: NameOptions): Path | undefined {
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
 * Names new variables in the style of the existing ones. The result is undefined for a key that no name would give.
 * Where case is ignored, names are in capitals unless none of the file's are.
 */
function namerFor(options: NamingRules, existing: readonly KeyedVariable[]): (path: Path) => string | undefined {
  const names = existing.map(({ name }) => name);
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

interface KeyedVariable {
  name: string;
  path: Path;
  value: unknown;
}

/** In memory, a variable's value is kept beside the tree, and each part of its name may open an object. */
const COPIES_OF_PARSED = 1.5;
const NAME_PART_COST = 400;

/** What `parseValues` makes of a text. It parses twice, as the `env` store and nconf do. */
export function parsedVariable(text: unknown, budget = new Budget()): unknown {
  const parse = (value: unknown): unknown => {
    if (typeof value === 'string' && /^\s*[[{]/.test(value)) budget.spendOnJson(value, COPIES_OF_PARSED);
    return parseValue(value);
  };
  return parse(parse(text));
}

/** Under `expand`, JSON may be escaped for a shell's double quotes: `"{\"a\": 1}"`. */
function parsedInFile(text: unknown, { expand }: NamingRules, budget: Budget): unknown {
  const isEscaped = expand && typeof text === 'string' && /^[[{][^"]*\\"/.test(text);
  const unescaped = isEscaped && parsedVariable(text.replace(/\\(["\\`])/g, '$1'), budget);
  return isObject(unescaped) ? unescaped : parsedVariable(text, budget);
}

function variablesIn(written: Tree, spec: NamingRules): KeyedVariable[] {
  const budget = new Budget();
  return namesOf(written).flatMap((name) => {
    const path = pathOfName(name, spec);
    if (!path || path.includes(PROTO)) return [];
    budget.spend(LINE_COST + path.length * NAME_PART_COST);
    const value = spec.parseValues ? parsedInFile(written[name], spec, budget) : written[name];
    checkShape(value, path);
    return value === undefined ? [] : { name, path, value };
  });
}

/** The keys that a file's variables give, and the variable behind each. */
export class Variables {
  readonly tree: Tree = {};
  readonly all: KeyedVariable[];
  #byPath: Map<string, KeyedVariable[]> | undefined;
  #namer: ((path: Path) => string | undefined) | undefined;

  /** `written` holds the file's own names and their text. */
  constructor(
    readonly written: Tree,
    readonly spec: NamingRules,
  ) {
    this.all = innerLast(variablesIn(written, spec));
    for (const { path, value } of this.all) writeAt(this.tree, path, clone(value));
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
    return (this.#namer ??= namerFor(this.spec, this.all))(path);
  }
}

const HOLDER = 'a flat file';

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
  const readBack = parsedVariable(text);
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

function asWritten(variables: Variables, value: unknown, path: Path): unknown {
  if (variables.spec.parseValues) return unparsed(value, path);
  if (Array.isArray(value)) throw needsOption(path, 'a list', HOLDER, 'parseValues');
  if (isObject(value)) throw needsOption(path, 'an empty object', HOLDER, 'parseValues');
  return value;
}

/** Whether `variable` is JSON, and so can go on holding the object `value`. */
function holdsObject(variables: Variables, variable: KeyedVariable, value: unknown): boolean {
  return isObject(variable.value) && isObject(value) && Boolean(variables.spec.parseValues);
}

/** In `{"a": ${A}}` a program sees keys, and the store only text. Writing one of those keys would erase the others. */
function isJsonOnceExpanded({ spec }: Variables, { value }: KeyedVariable): boolean {
  return Boolean(spec.expand && spec.parseValues) && typeof value === 'string' && /^[[{][^]*\$[^]*[\]}]$/.test(value);
}

function updates(variables: Variables, intended: Tree): Change[] {
  const updated = new Map<KeyedVariable, unknown>();
  for (const variable of variables.all) {
    const [old, value] = [readAt(variables.tree, variable.path), readAt(intended, variable.path)];
    if (value === undefined ? isHidden(variables, variable, intended) : isEqual(old, value)) continue;
    // `a.b=2` hides an earlier `a=1`, which the file's other readers still see.
    if (isTree(old) && isTree(value) && namesOf(value).length > 0 && !isObject(variable.value)) continue;
    if (isTree(value) && isJsonOnceExpanded(variables, variable))
      throw cannotHold(variable.path, 'a change to JSON that has a reference outside its strings', HOLDER);
    const isLast = variables.at(variable.path) === variable;
    if (value === undefined || (isTree(value) && !holdsObject(variables, variable, value)))
      updated.set(variable, undefined);
    else if (isLast) updated.set(variable, clone(value));
  }
  keepOutOfJson(variables, updated, intended);
  return [...updated].map(([{ name, path }, value]) => ({
    path: [name],
    value: value === undefined ? undefined : asWritten(variables, value, path),
  }));
}

/** Whether a later variable hides this one, as `A=1` hides `A__B=2`, and will stay. The hidden one is then kept too. */
function isHidden(variables: Variables, { path }: KeyedVariable, intended: Tree): boolean {
  if (readAt(variables.tree, path) !== undefined) return false;
  const cover = variables.over(path.slice(0, -1));
  return cover !== undefined && readAt(intended, cover.path) !== undefined;
}

/** A value that has its own variable, and may be encrypted there, is not copied into the JSON of one above it. */
function keepOutOfJson(variables: Variables, updated: Map<KeyedVariable, unknown>, intended: Tree): void {
  const seen = new Set<KeyedVariable>();
  for (const variable of variables.all) {
    seen.add(variable);
    const { path } = variable;
    for (let length = 1; length < path.length; length++) {
      const holder = variables.at(path.slice(0, length));
      const json = holder && updated.get(holder);
      if (!holder || !isObject(json) || !seen.has(holder) || readAt(intended, path) === undefined) continue;
      const [inside, own] = [path.slice(length), readAt(holder.value, path.slice(length))];
      if (own === undefined) removeAt(json, inside);
      else writeAt(json, inside, own);
    }
  }
  for (const [variable, value] of updated) if (isEqual(value, variable.value)) updated.delete(variable);
}

function add(variables: Variables, path: Path, old: unknown, value: unknown, translated: Change[]): void {
  if (isTree(value) ? isEqual(old, value) : old === value) return;
  const variable = variables.at(path);
  if (variable && (!isTree(value) || holdsObject(variables, variable, value))) return;
  if (!isTree(value) && isEqual(old, value)) return;
  const names = isTree(value) ? namesOf(value) : [];
  const fitsJson =
    variables.spec.parseValues && !isTree(old) && !names.every((name) => variables.newName([...path, name]));
  if (isTree(value) && !fitsJson && (names.length > 0 || isTree(old))) {
    for (const name of names) add(variables, [...path, name], readAt(old, [name]), value[name], translated);
    return;
  }
  const name = variables.newName(path);
  if (name === undefined) {
    if (path.length > 1 && !variables.spec.separator) throw needsOption(path, 'nested keys', HOLDER, 'separator');
    throw cannotHold(path, 'a key that no variable name gives', HOLDER);
  }
  translated.push({ path: [name], value: asWritten(variables, value, path) });
}

/** Turns changes to keys into changes to the file's own variables. */
export function translate(variables: Variables, changes: readonly Change[]): Change[] {
  const intended = intendedFlatTree(variables.tree, changes, HOLDER, (value: Storable) => value);
  const translated = updates(variables, intended);
  for (const name of namesOf(intended))
    add(variables, [name], readAt(variables.tree, [name]), intended[name], translated);
  const readBack = (): unknown => {
    const written = applyChanges(clone(variables.written), translated) as Tree;
    return comparable(new Variables(written, variables.spec).tree);
  };
  verifyEdit(comparable(intended), readBack, changes, HOLDER);
  return translated;
}
