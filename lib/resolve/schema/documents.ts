import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Tree } from '../../../types/tree';
import { missingFile, readBytesSync } from '../../disk/read';
import { usageError } from '../../errors';
import { plainDocument } from '../../documents/plain';
import { lazily } from '../../lazy';
import { readQuickly } from '../../stores/file/quick-read';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { clone, isObject, isTree } from '../../tree/values';
import type { SchemaDraft } from './validator/keywords';

const metaSchemas = lazily(() => require('./meta-schemas') as typeof import('./meta-schemas'));

export const META_ADDRESSES: Record<SchemaDraft, string> = {
  4: 'http://json-schema.org/draft-04/schema',
  7: 'http://json-schema.org/draft-07/schema',
  2019: 'https://json-schema.org/draft/2019-09/schema',
  2020: 'https://json-schema.org/draft/2020-12/schema',
};

/** Keywords that hold a map of schemas, and keywords that hold data which only looks like one. */
const SCHEMA_MAPS = ['properties', 'patternProperties', '$defs', 'definitions', 'dependentSchemas', 'dependencies'];
const DATA = ['default', 'const', 'enum', 'examples'];
const NUMERIC_KEYWORD = /^(?:(?:exclusiveM|m)(?:ax|in)imum|multipleOf|m(?:ax|in)(?:Length|Items|Properties|Contains))$/;

/** The file that a schema lies in. */
interface Home {
  dir: string;
  isMeta: boolean;
  /** The names that its own schemas have taken. */
  names: Set<string>;
}

interface Reference {
  node: Tree;
  text: string;
  base: string;
  home: Home;
  isDynamic: boolean;
}

/** Undefined when the schema does not say. */
function declaredDraft({ $schema }: Tree): SchemaDraft | undefined {
  if (typeof $schema !== 'string' || $schema === '') return undefined;
  if (/draft-0[34]/.test($schema)) return 4;
  return $schema.includes('draft-0') ? 7 : $schema.includes('2019') ? 2019 : 2020;
}

/** A file's number that is too long, large or small loads as text. As a bound, the nearest number is what it means. */
function isLongBound(keyword: string, text: string): boolean {
  if (!NUMERIC_KEYWORD.test(keyword)) return false;
  return Math.abs(Number(text)) > Number.MAX_SAFE_INTEGER || (Number(text) === 0 && /e-\d{3}/i.test(text));
}

const nearestFinite = (text: string): number => Math.max(-Number.MAX_VALUE, Math.min(Number(text), Number.MAX_VALUE));

function readSchemaFile(file: string): Tree {
  const quick = readQuickly({ file, required: true })?.tree;
  if (quick && Object.keys(quick).length > 0) return quick;
  const bytes = readBytesSync(file);
  if (!bytes) throw missingFile(file);
  if (/\.[cm]?[jt]sx?$/.test(file) && !/^\s*\{/.test(bytes.toString())) {
    const cure = 'Write the result of z.toJSONSchema() to a file, or import the schema and pass it to schema()';
    throw usageError(`${file} is code, and a schema file is never run: it holds JSON Schema. ${cure}`, { file });
  }
  const { tree } = plainDocument(bytes, { file });
  if (!isTree(tree)) throw usageError(`${file} is not a JSON Schema: it does not hold an object`, { file });
  // An empty file would accept anything, and is more likely a failed export than meant.
  if (Object.keys(tree).length === 0 && !bytes.includes('{'))
    throw usageError(`${file} is not a JSON Schema: it is empty`, { file });
  return clone(tree);
}

const badReference = (reference: string): Error => usageError(`The schema's "${reference}" is not a valid reference`);

function urlOf(reference: string, base: string): URL {
  if (!URL.canParse(reference, base)) throw badReference(reference);
  return new URL(reference, base);
}

function decoded(part: string, reference: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw badReference(reference);
  }
}

/** A JSON Schema and the neighbouring files that it refers to. Nothing is fetched. */
export class SchemaDocuments {
  readonly root: Tree;
  /** Each file's schema, by the address that references use for it. The root is first. */
  readonly files = new Map<string, Tree>();
  /** An `$id` or anchor that one file gives to two different schemas. */
  repeatedId: string | undefined;
  hasDefaults = false;
  namesVariables = false;
  #declaredDraft: SchemaDraft | undefined;
  /** Whether `items` is a list anywhere, as only drafts before 2020-12 allow. */
  #hasItemLists = false;
  #named = new Map<string, Tree>();
  #bases = new Map<Tree, string>();
  #metaNodes = new Set<Tree>();
  #references: Reference[] = [];
  #targets = new Map<Tree, unknown>();
  #dynamicTargets = new Map<Tree, unknown>();

  constructor(source: string | object) {
    const file = resolve(typeof source === 'string' ? source : 'inline-schema.json');
    this.root = typeof source === 'string' ? readSchemaFile(source) : clone(source as Tree);
    this.#declaredDraft = declaredDraft(this.root);
    this.#add(this.root, pathToFileURL(file).href, dirname(file));
    // The list grows as neighbours are read.
    for (const reference of this.#references)
      (reference.isDynamic ? this.#dynamicTargets : this.#targets).set(reference.node, this.#follow(reference));
  }

  /** The root's draft, which applies to every file. */
  get draft(): SchemaDraft {
    return this.#declaredDraft ?? (this.#hasItemLists ? 2019 : 2020);
  }

  /** The schema that `node.$ref` names. */
  targetOf(node: Tree): unknown {
    return this.#targets.get(node);
  }

  targets(): unknown[] {
    return [...this.#targets.values()];
  }

  /** What `$dynamicRef` or `$recursiveRef` names: of the documents in `scope`, the outermost with the same anchor. */
  dynamicTargetOf(node: Tree, scope: readonly Tree[]): unknown {
    const target = this.#dynamicTargets.get(node);
    const anchor = typeof node.$dynamicRef === 'string' ? node.$dynamicRef.split('#')[1] : undefined;
    const isAnchored = (schema: unknown): boolean =>
      isTree(schema) && (anchor ? schema.$dynamicAnchor === anchor : schema.$recursiveAnchor === true);
    if (!isAnchored(target)) return target;
    const candidates = scope.map((outer) => this.#named.get(`${this.#bases.get(outer)}${anchor ? `#${anchor}` : ''}`));
    return candidates.find(isAnchored) ?? target;
  }

  isInMetaSchema(node: Tree): boolean {
    return this.#metaNodes.has(node);
  }

  /** Whether a schema object is `schema` or lies in it, through references too. */
  reach(schema: unknown): (node: unknown) => boolean {
    const found = new Set<unknown>([schema]);
    for (const node of found) {
      if (!isObject(node)) continue;
      for (const next of [...Object.values(node), this.targetOf(node), this.#dynamicTargets.get(node)]) found.add(next);
    }
    return (node) => found.has(node);
  }

  #add(schema: Tree, address: string, dir: string, isMeta = false): void {
    // A file is known by its address, whatever else it holds in these places.
    if (isMeta || typeof schema.$id !== 'string') delete schema.$id;
    if (isMeta) delete schema.id;
    else this.files.set(address, schema);
    this.#named.set(address, schema);
    this.#index(schema, address, { dir, isMeta, names: new Set() });
  }

  /** Gives the address that `name` stands for, without its fragment. */
  #name(node: Tree, name: string, base: string, home: Home): string {
    const address = urlOf(name, base).href.replace(/#$/, '');
    if (home.names.has(address) && !isEqual(this.#named.get(address), node)) this.repeatedId ??= name;
    home.names.add(address);
    if (name !== '' && name !== '#') this.#named.set(address, node);
    return address.split('#')[0] as string;
  }

  #index(node: unknown, outerBase: string, home: Home): void {
    if (Array.isArray(node)) return node.forEach((item) => this.#index(item, outerBase, home));
    if (!isTree(node)) return;
    const id = this.#declaredDraft === 4 ? node.id : node.$id;
    const base = typeof id === 'string' ? this.#name(node, id, outerBase, home) : outerBase;
    this.#bases.set(node, base);
    if (home.isMeta) this.#metaNodes.add(node);
    if (Array.isArray(node.items)) this.#hasItemLists = true;
    if (node.default !== undefined) this.hasDefaults = true;
    if (node['x-env'] !== undefined) this.namesVariables = true;
    for (const keyword of Object.keys(node)) {
      const value = node[keyword];
      if (typeof value === 'string') this.#indexText(node, keyword, value, base, home);
      else if (isObject(value) && !DATA.includes(keyword))
        this.#index(SCHEMA_MAPS.includes(keyword) ? Object.values(value) : value, base, home);
    }
  }

  #indexText(node: Tree, keyword: string, text: string, base: string, home: Home): void {
    if (keyword === '$anchor' || keyword === '$dynamicAnchor') this.#name(node, `#${text}`, base, home);
    else if (keyword === '$ref') this.#references.push({ node, text, base, home, isDynamic: false });
    else if (keyword === '$dynamicRef' || keyword === '$recursiveRef') {
      if (home.isMeta || this.draft >= 2019) this.#references.push({ node, text, base, home, isDynamic: true });
    } else if (keyword !== 'type' && isLongBound(keyword, text)) node[keyword] = nearestFinite(text);
  }

  #load(address: string, { text, home }: Reference): void {
    const isMeta = /^https?:\/\/json-schema\.org\//.test(address);
    const isOwnDraft = address.endsWith('.org/schema');
    const meta = isMeta && metaSchemas().metaSchemaAt(isOwnDraft ? META_ADDRESSES[this.draft] : address);
    if (meta) {
      this.#add(meta, isOwnDraft ? META_ADDRESSES[this.draft] : address, home.dir, true);
      this.#named.set(address, meta);
    } else if (URL.canParse(text)) {
      throw usageError(`The schema refers to ${text}, and nothing is fetched. Refer to a copy by its path.`);
    } else {
      const file = resolve(home.dir, decoded(text.split('#')[0] as string, text));
      this.#add(readSchemaFile(file), address, dirname(file));
    }
  }

  #follow(reference: Reference): unknown {
    const url = urlOf(reference.text, reference.base);
    const [address = '', fragment = ''] = url.href.split('#');
    if (!this.#named.has(address)) this.#load(address, reference);
    const unescape = (part: string): string =>
      decoded(part, reference.text).replaceAll('~1', '/').replaceAll('~0', '~');
    const isAnchor = fragment !== '' && !fragment.startsWith('/');
    const target = isAnchor
      ? this.#named.get(url.href)
      : readAt(this.#named.get(address), fragment.split('/').slice(1).map(unescape));
    if (target === undefined) throw usageError(`The schema refers to ${reference.text}, which does not exist`);
    return target;
  }
}
