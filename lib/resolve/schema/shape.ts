import type { Path, Tree } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { isIndex } from '../../tree/path';
import { isObject, isTree } from '../../tree/values';
import type { SchemaDocuments } from './documents';
import { typeOfValue } from './validator/keywords';

/** A schema that applies to a value: always, or only in one branch of `anyOf`, `if` and the like. */
interface Part {
  node: Tree;
  isCertain: boolean;
}

/** Marks a described schema whose own code expects the text as it was typed. */
export const TAKES_TEXT = 'x-takes-text';

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : value === undefined ? [] : [value]);

function choicesOf(node: Tree): unknown[] {
  return 'const' in node ? [node.const] : listOf(node.enum);
}

function typesOf(node: Tree): string[] {
  if (node.type !== undefined) return listOf(node.type) as string[];
  return node.properties ? ['object'] : node.items ? ['array'] : choicesOf(node).map(typeOfValue);
}

const isFreeText = (node: Tree): boolean =>
  typesOf(node).includes('string') && !['enum', 'const', 'pattern', 'format'].some((keyword) => keyword in node);
const givesDefault = ({ node, isCertain }: Part): boolean => isCertain && node.default !== undefined;
const namesIn = (nodes: Tree[]): Set<string> => new Set(nodes.flatMap((node) => Object.keys(node.properties ?? {})));

/** Without these, no other schema applies beside the one that holds them. */
const refersOrCombines = (node: Tree): unknown =>
  node.$ref ?? node.allOf ?? node.anyOf ?? node.oneOf ?? node.then ?? node.else ?? node.dependentSchemas;

/** The names that an object's rules turn on, which need not be under its `properties`. */
function namesInRules(node: unknown): unknown[] {
  if (!isTree(node)) return [];
  const maps = [node.properties, node.dependentRequired, node.dependentSchemas, node.dependencies].filter(isTree);
  return [
    ...listOf(node.required),
    ...maps.flatMap((map) => [...Object.keys(map), ...Object.values(map).filter(Array.isArray).flat<unknown[][]>()]),
    ...[node.if, node.not, ...listOf(node.allOf), ...listOf(node.anyOf), ...listOf(node.oneOf)].flatMap(namesInRules),
  ];
}

/** The schemas of a tuple's items and of the others, in either draft's spelling. */
function itemsOf(node: Tree): { listed: unknown; rest: unknown } {
  return Array.isArray(node.items)
    ? { listed: node.items, rest: node.additionalItems }
    : { listed: node.prefixItems, rest: node.items };
}

const TYING_KEYWORD = /^(?:anyOf|oneOf|not|if|const|enum|m(?:ax|in)Properties|dependen.*|\$(?:dynamic|recursive)Ref)$/;

function tiesKeys(node: Tree): boolean {
  // A default that is an object is used or left out whole.
  if (isObject(node.default) && Object.keys(node.default).length > 0) return true;
  return isObject(node.unevaluatedProperties) || Object.keys(node).some((keyword) => TYING_KEYWORD.test(keyword));
}

function compile(pattern: string): RegExp | undefined {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    // The validator reports the bad pattern.
    return undefined;
  }
}

/** What a JSON Schema says of one place in the tree, gathered through references and combinations. */
export class Shape {
  // A large schema has many places, and little is asked of most. So each answer is worked out when it is first wanted.
  #types: ReadonlySet<string> | undefined;
  #choices: readonly unknown[] | undefined;
  #takesAnyText: boolean | undefined;
  #names: ReadonlySet<string> | undefined;
  #certainNames: ReadonlySet<string> | undefined;
  #required: ReadonlySet<string> | undefined;
  #mentioned: ReadonlySet<unknown> | undefined;
  #hasIndependentKeys: boolean | undefined;
  #children: Map<string, Shape> | undefined;
  readonly #parts: Part[] = [];
  readonly #patterns: [RegExp, Part, unknown][] = [];
  readonly defaultValue: unknown;

  constructor(
    private readonly documents?: SchemaDocuments,
    starts: readonly [unknown, boolean][] = [[documents?.root, true]],
    private readonly parent?: Shape,
  ) {
    for (const start of starts) this.#gather(start[0], start[1]);
    this.defaultValue = this.#parts.find(givesDefault)?.node.default;
  }

  /** The types that the value may have; empty when the schema does not say. */
  get types(): ReadonlySet<string> {
    return (this.#types ??= new Set(this.#typed().flatMap(typesOf)));
  }

  /** The values that an `enum` or `const` lists. */
  get choices(): readonly unknown[] {
    return (this.#choices ??= this.#all().flatMap(choicesOf));
  }

  /** Whether a string needs no particular form here. */
  get takesAnyText(): boolean {
    return (this.#takesAnyText ??= this.#all().some((node) => node[TAKES_TEXT]) || this.#typed().some(isFreeText));
  }

  get isWriteOnly(): boolean {
    return this.#parts.some(({ node }) => node.writeOnly === true);
  }

  get isClosed(): boolean {
    return this.#parts.some(({ node }) => node.additionalProperties === false || node.unevaluatedProperties === false);
  }

  /** The names under `properties`. */
  get names(): ReadonlySet<string> {
    return (this.#names ??= namesIn(this.#all()));
  }

  /** Those of them that no branch or condition stands over. */
  get certainNames(): ReadonlySet<string> {
    return (this.#certainNames ??= this.#parts.every((part) => part.isCertain) ? this.names : namesIn(this.#certain()));
  }

  get required(): ReadonlySet<string> {
    return (this.#required ??= new Set(this.#certain().flatMap((node) => listOf(node.required) as string[])));
  }

  /** Whether `default` stands anywhere in the schema. */
  get mayHaveDefaults(): boolean {
    return this.documents?.hasDefaults === true;
  }

  /** Whether `x-env` stands anywhere in the schema. */
  get mayNameVariables(): boolean {
    return this.documents?.namesVariables === true;
  }

  /** Whether the schema says nothing here or below. */
  get isEmpty(): boolean {
    return this.#parts.length === 0;
  }

  /** Whether an object here is converted, filled and judged key by key, with no rule that looks at two of them. */
  get hasIndependentKeys(): boolean {
    return (this.#hasIndependentKeys ??= !this.types.has('array') && !this.#parts.some(({ node }) => tiesKeys(node)));
  }

  /** The variables that `x-env` names for this place. */
  get variables(): string[] {
    return this.textsOf('x-env');
  }

  /** What a keyword such as `description` says here, the nearest schema first. */
  textsOf(keyword: string): string[] {
    const values = new Set(this.#parts.flatMap(({ node }) => listOf(node[keyword])));
    return [...values].filter((value) => typeof value === 'string');
  }

  /** Whether an object above this one is described by the same schema. */
  get isRecursive(): boolean {
    const objects = this.#parts.filter(({ node }) => node.properties);
    for (let above = objects.length > 0 ? this.parent : undefined; above; above = above.parent) {
      if (above.#parts.some((part) => objects.some(({ node }) => node === part.node))) return true;
    }
    return false;
  }

  /** Whether the object that holds `path` names its last part, outright, in a rule or by a pattern. */
  declares(path: Path): boolean {
    const [owner, name] = [this.at(path.slice(0, -1)), path.at(-1) ?? ''];
    owner.#mentioned ??= new Set(owner.#parts.flatMap(({ node }) => namesInRules(node)));
    return owner.#mentioned.has(name) || owner.#patterns.some(([pattern]) => pattern.test(name));
  }

  child(name: string): Shape {
    if (this.isEmpty) return this;
    const id = this.names.has(name) ? `=${name}` : this.#idOfUnnamed(name);
    let child = (this.#children ??= new Map<string, Shape>()).get(id);
    if (!child) {
      const starts = this.#parts.flatMap((part) => this.#under(part, name));
      this.#children.set(id, (child = new Shape(this.documents, starts, this)));
    }
    return child;
  }

  at(path: Path): Shape {
    return path.reduce<Shape>((shape, name) => shape.child(name), this);
  }

  #all(): Tree[] {
    return this.#parts.map(({ node }) => node);
  }

  #certain(): Tree[] {
    return this.#parts.filter(({ isCertain }) => isCertain).map(({ node }) => node);
  }

  /** The schemas that settle the type. */
  #typed(): Tree[] {
    const certain = this.#certain();
    return certain.some((node) => typesOf(node).length > 0) ? certain : this.#all();
  }

  /** Names that the same keywords apply to share one shape, so free-form maps and long arrays cost nothing each. */
  #idOfUnnamed(name: string): string {
    const isItem = isIndex(name);
    if (isItem && this.#parts.some(({ node }) => readAt(itemsOf(node).listed, [name]))) return `=${name}`;
    return `${isItem ? '#' : '*'}${this.#patterns.map(([pattern]) => (pattern.test(name) ? 'y' : 'n')).join('')}`;
  }

  #under(part: Part, name: string): [unknown, boolean][] {
    const { node, isCertain } = part;
    const matching = this.#patterns.filter(([pattern, owner]) => owner === part && pattern.test(name));
    const named = [...listOf(readAt(node.properties, [name])), ...matching.map(([, , schema]) => schema)];
    const schemas = named.length > 0 ? named : [node.additionalProperties];
    if (isIndex(name)) schemas.push(readAt(itemsOf(node).listed, [name]) ?? itemsOf(node).rest);
    return schemas.map((schema) => [schema, isCertain]);
  }

  #gather(node: unknown, isCertain: boolean): void {
    // A schema that was met in a branch may be met again where it is certain.
    if (!isTree(node) || this.#parts.some((part) => part.node === node && (part.isCertain || !isCertain))) return;
    const part = { node, isCertain };
    this.#parts.push(part);
    for (const [source, schema] of Object.entries(node.patternProperties ?? {})) {
      const pattern = compile(source);
      if (pattern) this.#patterns.push([pattern, part, schema]);
    }
    if (refersOrCombines(node) === undefined) return;
    for (const schema of [this.documents?.targetOf(node), ...listOf(node.allOf)]) this.#gather(schema, isCertain);
    const dependent = isObject(node.dependentSchemas) ? Object.values(node.dependentSchemas) : [];
    for (const schema of [...listOf(node.anyOf), ...listOf(node.oneOf), node.then, node.else, ...dependent])
      this.#gather(schema, false);
  }
}
