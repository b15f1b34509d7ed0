// A JSON Schema interpreter that gives ajv's verdicts and messages. ajv itself takes ten times as long to load and
// compile as the rest of a program's configuration, which is then checked once. The lighter libraries have other
// formats and messages, and cannot check one key alone. test/fuzz/schema.test.ts holds this one to ajv.
import type { Path, Tree } from '../../../../types/tree';
import { childOf, isEqual } from '../../../tree/equal';
import { isObject } from '../../../tree/values';
import type { SchemaDocuments } from '../documents';
import { assertNumber, assertSize, assertString, assertUnique, hasType, jsonTypeOf } from './assertions';
import { allowedTypes, assertsNothing, badSchema, isKeywordOf, KEYWORDS_BY_TYPE, schemaPattern } from './keywords';

/** One keyword's objection. Those of a union's branches come just before the union's own. */
export interface KeywordFailure {
  keyword: string;
  path: Path;
  /** The schema that holds the keyword, or `false`. */
  node: Tree | false;
  message: string;
  /** The key that the object at `path` lacks, or must not have. */
  missing?: string;
  unknown?: string;
  /** Set when it is this key's name that failed, and not a value. */
  propertyName?: string;
  /** More than one branch of a `oneOf` fits. */
  isAmbiguous?: boolean;
}

/** The parts of a value that some keyword has spoken for, as `unevaluatedProperties` and `unevaluatedItems` ask. */
interface Covered {
  names: Set<string>;
  items: number;
}

const TYPE_ORDER = Object.keys(KEYWORDS_BY_TYPE);
const has = (object: Tree, name: string): boolean => childOf(object, name) !== undefined;

const requiredSets = new WeakMap<string[], Set<string>>();

function isAmong(names: string[], name: string): boolean {
  if (!requiredSets.has(names)) requiredSets.set(names, new Set(names));
  return requiredSets.get(names)?.has(name) === true;
}

class Evaluation {
  readonly failures: KeywordFailure[] = [];
  readonly #path: string[] = [];
  /** The schemas that are being applied, outermost first. */
  readonly #scope: Tree[] = [];
  readonly #isRecent: boolean;
  #propertyName: string | undefined;

  constructor(
    private readonly documents: SchemaDocuments,
    private readonly focus: Path,
  ) {
    this.#isRecent = documents.draft >= 2019;
  }

  fail(node: Tree | false, keyword: string, message: string, details?: Partial<KeywordFailure>): void {
    this.failures.push({ keyword, path: [...this.#path], node, message, propertyName: this.#propertyName, ...details });
  }

  /** Whether `value` fits. What the schema covers is added to `outer`: only if it fits, when `isBranch`. */
  apply(schema: unknown, value: unknown, outer?: Covered, isBranch = false): boolean {
    if (schema === false) this.fail(false, 'false schema', 'boolean schema is false');
    if (!isObject(schema)) return schema !== false;
    const before = this.failures.length;
    const tracks = outer ?? schema.unevaluatedProperties ?? schema.unevaluatedItems;
    const covered = tracks === undefined ? undefined : { names: new Set<string>(), items: 0 };
    this.#scope.push(schema);
    this.#applyKeywords(schema, value, covered);
    this.#scope.pop();
    const fits = this.failures.length === before;
    if (outer && covered && (fits || !isBranch)) {
      for (const name of covered.names) outer.names.add(name);
      outer.items = Math.max(outer.items, covered.items);
    }
    return fits;
  }

  #applyKeywords(node: Tree, value: unknown, covered?: Covered): void {
    const type = jsonTypeOf(value);
    const typeTurn = node.type === undefined || node.type === type ? undefined : this.#turnOfWrongType(node, value);
    if (typeTurn === 0) this.#failType(node);
    this.#applyInPlace(node, value, covered);
    if (typeTurn && typeTurn < TYPE_ORDER.indexOf(type)) this.#failType(node);
    if (type === 'string') assertString(this, node, value as string);
    else if (type === 'number') assertNumber(this, node, value as number);
    else if (type === 'object') this.#applyToObject(node, value as Tree, covered);
    else if (type === 'array') this.#applyToArray(node, value as unknown[], covered);
    if (typeTurn && typeTurn > TYPE_ORDER.indexOf(type)) this.#failType(node);
  }

  /** A wrong type is reported where the keywords for the right one would have been, or else first. */
  #turnOfWrongType(node: Tree, value: unknown): number | undefined {
    const types = allowedTypes(node);
    if (types.length === 0 || types.some((type) => hasType(value, type))) return undefined;
    const keywords = Object.keys(KEYWORDS_BY_TYPE[types.join()] ?? {});
    const isUsed = (keyword: string): boolean =>
      node[keyword] !== undefined && isKeywordOf(this.documents.draft, keyword);
    return keywords.some(isUsed) ? TYPE_ORDER.indexOf(types.join()) : 0;
  }

  #failType(node: Tree): void {
    this.fail(node, 'type', `must be ${Array.isArray(node.type) ? allowedTypes(node).join() : (node.type as string)}`);
  }

  /** As `apply`, but nothing is reported. */
  #fits(schema: unknown, value: unknown, covered?: Covered): boolean {
    const before = this.failures.length;
    const fits = this.apply(schema, value, covered, true);
    this.failures.length = before;
    return fits;
  }

  #applyBelow(schema: unknown, name: string | number, value: unknown): boolean {
    this.#path.push(`${name}`);
    const fits = this.apply(schema, value);
    this.#path.pop();
    return fits;
  }

  #applyInPlace(node: Tree, value: unknown, covered?: Covered): void {
    if (node.$dynamicRef ?? node.$recursiveRef)
      this.apply(this.documents.dynamicTargetOf(node, this.#scope), value, covered);
    if (node.$ref !== undefined) this.apply(this.documents.targetOf(node), value, covered);
    if (node.const !== undefined && !isEqual(node.const, value)) this.fail(node, 'const', 'must be equal to constant');
    if (node.enum && !(node.enum as unknown[]).some((choice) => isEqual(choice, value)))
      this.fail(node, 'enum', 'must be equal to one of the allowed values');
    if (node.not !== undefined && this.#fits(node.not, value)) this.fail(node, 'not', 'must NOT be valid');
    if (node.anyOf) this.#applyUnion(node, 'anyOf', value, covered);
    if (node.oneOf) this.#applyUnion(node, 'oneOf', value, covered);
    if (node.allOf) for (const part of node.allOf as unknown[]) this.apply(part, value, covered);
    if (node.if !== undefined && (covered || !this.#isVoid(node.then) || !this.#isVoid(node.else)))
      this.apply(this.#fits(node.if, value, covered) ? node.then : node.else, value, covered, true);
  }

  #applyUnion(node: Tree, keyword: 'anyOf' | 'oneOf', value: unknown, covered?: Covered): void {
    const before = this.failures.length;
    const enough = keyword === 'oneOf' ? 2 : covered ? Infinity : 1;
    let fitting = 0;
    for (const branch of node[keyword] as unknown[]) {
      const counts = keyword === 'anyOf' || fitting === 0;
      if (this.apply(branch, value, counts ? covered : undefined, true) && ++fitting === enough) break;
    }
    if (keyword === 'anyOf' ? fitting > 0 : fitting === 1) this.failures.length = before;
    else {
      const message = `must match ${keyword === 'anyOf' ? 'a' : 'exactly one'} schema in ${keyword}`;
      this.fail(node, keyword, message, { isAmbiguous: fitting > 1 });
    }
  }

  #applyToArray(node: Tree, items: unknown[], covered?: Covered): void {
    assertSize(this, node, 'Items', items.length);
    const isOldTuple = Array.isArray(node.items);
    const tuple = (isOldTuple ? node.items : this.documents.draft === 2020 && node.prefixItems) as unknown[] | false;
    if (isOldTuple) this.#applyToRest(node, 'additionalItems', items, (tuple as unknown[]).length, covered);
    if (tuple) {
      tuple.slice(0, items.length).forEach((schema, index) => this.#applyBelow(schema, index, items[index]));
      if (covered) covered.items = Math.max(covered.items, tuple.length);
    }
    if (!isOldTuple) this.#applyToRest(node, 'items', items, tuple ? tuple.length : undefined, covered);
    if (node.contains !== undefined) this.#applyContains(node, items, covered);
    if (node.uniqueItems) assertUnique(this, node, items);
    if (covered && this.#isRecent) this.#applyToRest(node, 'unevaluatedItems', items, covered.items, covered);
  }

  /** Applies `keyword` to the items after the first `listed`. */
  #applyToRest(node: Tree, keyword: string, items: unknown[], listed?: number, covered?: Covered): void {
    const schema = node[keyword];
    if (schema === undefined) return;
    if (schema === false && listed !== undefined) {
      if (items.length > listed) this.fail(node, keyword, `must NOT have more than ${listed} items`);
    } else for (let index = listed ?? 0; index < items.length; index++) this.#applyBelow(schema, index, items[index]);
    if (covered) covered.items = Infinity;
  }

  #applyContains(node: Tree, items: unknown[], covered?: Covered): void {
    const limits = (this.#isRecent ? node : {}) as { minContains?: number; maxContains?: number };
    const { minContains: least = 1, maxContains: most = Infinity } = limits;
    if (least === 0 && most === Infinity) return;
    const before = this.failures.length;
    let count = 0;
    for (let index = 0; index < items.length && least <= most && count <= most; index++) {
      if (this.#applyBelow(node.contains, index, items[index]) && ++count >= least && most === Infinity) break;
    }
    // As in ajv, every item counts as covered, and not only those that fit.
    if (covered && least <= most && !this.#isVoid(node.contains)) covered.items = Infinity;
    if (count >= least && count <= most) this.failures.length = before;
    else {
      const range = most === Infinity ? least : `${least} and no more than ${most}`;
      this.fail(node, 'contains', `must contain at least ${range} valid item(s)`);
    }
  }

  #applyToObject(node: Tree, object: Tree, covered?: Covered): void {
    const only = this.focus[this.#path.length];
    const names = only === undefined ? Object.keys(object) : Object.hasOwn(object, only) ? [only] : [];
    const properties = (node.properties ?? {}) as Tree;
    if (node.maxProperties !== undefined || node.minProperties !== undefined)
      assertSize(this, node, 'Properties', names.length);
    if (node.required) {
      const required = node.required as string[];
      for (const missing of only === undefined ? required : isAmong(required, only) ? [only] : []) {
        if (!has(object, missing)) this.fail(node, 'required', `must have required property '${missing}'`, { missing });
      }
    }
    if (node.propertyNames !== undefined) this.#applyToNames(node.propertyNames, names);
    if (!this.#isVoid(node.additionalProperties)) {
      const patterns = Object.keys(node.patternProperties ?? {}).map(schemaPattern);
      const isOther = (name: string): boolean =>
        !Object.hasOwn(properties, name) && !patterns.some((pattern) => pattern.test(name));
      this.#applyToOthers(node, 'additional', object, names.filter(isOther));
    }
    if (node.dependencies) this.#applyDependencies(node, 'dependencies', object, covered);
    for (const name of only === undefined ? Object.keys(properties) : names) {
      if (!Object.hasOwn(properties, name)) continue;
      covered?.names.add(name);
      if (has(object, name)) this.#applyBelow(properties[name], name, object[name]);
    }
    if (node.patternProperties) this.#applyPatterns(node.patternProperties as Tree, object, names, covered);
    if (!this.#isRecent) return;
    if (node.dependentRequired) this.#applyDependencies(node, 'dependentRequired', object, covered);
    if (node.dependentSchemas) this.#applyDependencies(node, 'dependentSchemas', object, covered);
    if (!covered || (node.additionalProperties ?? node.unevaluatedProperties) === undefined) return;
    const others = names.filter((name) => !covered.names.has(name));
    if (node.additionalProperties === undefined) this.#applyToOthers(node, 'unevaluated', object, others);
    for (const name of others) covered.names.add(name);
  }

  #applyToNames(schema: unknown, names: string[]): void {
    for (const name of names) this.apply(schema, (this.#propertyName = name));
    this.#propertyName = undefined;
  }

  #applyPatterns(schemas: Tree, object: Tree, names: string[], covered?: Covered): void {
    for (const [source, schema] of Object.entries(schemas)) {
      if (!covered && this.#isVoid(schema)) continue;
      const pattern = schemaPattern(source);
      for (const name of names.filter((each) => pattern.test(each))) {
        covered?.names.add(name);
        this.#applyBelow(schema, name, object[name]);
      }
    }
  }

  #applyToOthers(node: Tree, kind: 'additional' | 'unevaluated', object: Tree, names: string[]): void {
    const keyword = `${kind}Properties`;
    const schema = node[keyword];
    for (const name of names) {
      if (schema === false) this.fail(node, keyword, `must NOT have ${kind} properties`, { unknown: name });
      else this.#applyBelow(schema, name, object[name]);
    }
  }

  #applyDependencies(node: Tree, keyword: string, object: Tree, covered?: Covered): void {
    const active = Object.entries(node[keyword] as Tree).filter(([name]) => has(object, name));
    for (const [name, needed] of active) {
      if (!Array.isArray(needed)) continue;
      const list = `${needed.length === 1 ? 'property' : 'properties'} ${needed.join(', ')}`;
      for (const missing of (needed as string[]).filter((each) => !has(object, each)))
        this.fail(node, keyword, `must have ${list} when property ${name} is present`, { missing });
    }
    for (const [, schema] of active) if (!Array.isArray(schema)) this.apply(schema, object, covered, true);
  }

  #isVoid(schema: unknown): boolean {
    return schema === undefined || assertsNothing(this.documents.draft, schema);
  }
}

/** What the schema has against `value`. In each object on the way down `focus`, only that one key is looked at. */
export function failuresOf(documents: SchemaDocuments, value: unknown, focus: Path = []): KeywordFailure[] {
  const evaluation = new Evaluation(documents, focus);
  try {
    evaluation.apply(documents.root, value);
  } catch (error) {
    // Values are of limited depth, so only a circle of references can exhaust the stack.
    if ((error as Error).name === 'RangeError') throw badSchema('it refers to itself without end');
    throw error;
  }
  return evaluation.failures;
}
